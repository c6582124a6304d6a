"""Select-all questions as banners and subgroups: their shapes, and the tests between groups that overlap."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multical_cli as multical
from multical_cli.errors import InputError, OptionError
from tests.tabulation.polls import MEDIA, cell, with_media

N = 400
BOXES = [f"m_{option}" for option in MEDIA]


@pytest.fixture(scope="module")
def people():
    """One question in each of its shapes. Radio's listeners trust more."""
    random = np.random.default_rng(3)
    frame = with_media(pd.DataFrame({"w": random.lognormal(0, 0.4, N), "sex": random.choice(["F", "M"], N)}), 3)
    lists = frame["media"].str.split(";")
    return frame.assign(
        trust=np.where(random.random(N) < 0.3 + 0.3 * frame["m_Radio"], "Yes", "No"),
        **{f"tick_{option}": np.where(frame[f"m_{option}"], option, None) for option in MEDIA},
        **{f"mention{place + 1}": lists.str[place].replace("", None) for place in range(3)},
    )


def tabulated(frame, banner, **options):
    return multical.tables(frame, **{"weight_column": "w", "questions": "trust", "banner": banner, **options})


def groups_of(result):
    return [group["label"] for banner in result.summary["banners"] for group in banner["groups"]]


def share_and_influence(frame, members):
    weights, is_yes = (frame["w"] * members).to_numpy(), (frame["trust"] == "Yes").to_numpy()
    share = np.average(is_yes, weights=weights)
    return share, weights * (is_yes - share) / weights.sum()


def gap_and_error(frame, first, second):
    (ours, influence), (theirs, other) = (share_and_influence(frame, each) for each in (first, second))
    return ours - theirs, np.sqrt(np.sum((influence - other) ** 2) * len(frame) / (len(frame) - 1))


ITEMS = dict(zip(BOXES, MEDIA, strict=True))
SHAPES = {
    "a list, by its suffix": ("media:multi", {}),
    "a list, guessed": ("media", {}),
    "a list, declared": ("media", {"media": {"kind": "multi", "answers": list(MEDIA)}}),
    "a list under another name": ("news", {"news": {"columns": "media", "kind": "multi"}}),
    "ticks, guessed": ("tick_*", {}),
    "a range of ticks, guessed": ("tick_Radio..tick_Web", {}),
    "ones and noughts, by their suffix": ("m_*:multi", {}),
    "ones and noughts, declared": ("news", {"news": {"columns": "m_*", "ticked": [1], "items": ITEMS}}),
    "a declared question's columns": ("m_*", {"news": {"columns": "m_*", "kind": "multi", "items": ITEMS}}),
    "mentions, by their suffix": ("mention*:multi", {}),
    "mentions, declared": ("news", {"news": {"columns": "mention*", "kind": "multi", "answers": list(MEDIA)}}),
}


@pytest.mark.parametrize(("banner", "declared"), SHAPES.values(), ids=SHAPES)
def test_every_shape_gives_a_group_an_option_and_the_closed_form_of_each_gap(people, banner, declared):
    result = tabulated(people, banner, question=declared)
    labels = dict(zip(MEDIA, groups_of(result), strict=True))
    assert [label.removeprefix("m_") for label in labels.values()] == list(MEDIA)
    for option, label in labels.items():
        members, found = people[f"m_{option}"], cell(result.crosstabs, "Yes", label)
        assert [found["estimate"], found["n"]] == approx([share_and_influence(people, members)[0], members.sum()])
    for first, second in combinations(MEDIA, 2):
        found = cell(result.comparisons, "Yes", labels[first], other=labels[second])
        expected = gap_and_error(people, people[f"m_{first}"], people[f"m_{second}"])
        assert [found["difference"], found["se"]] == approx(expected)
    assert cell(result.crosstabs, "Yes", labels["Radio"])["higher_than"] == "B C"
    assert result.summary["banners"][0]["groups_overlap"]
    assert "in several of its columns" in result.summary["tests"]["letters"]
    assert not result.warnings


def test_the_shared_file_of_media_has_its_known_shares_and_letters(shared):
    frame = pd.read_csv(shared / "faults" / "book" / "multi-banner" / "r.csv")
    for banner in ("media:multi", "media"):
        yes = tabulated(frame, banner).crosstabs.query("answer == 'Yes' and banner == 'media'")
        assert yes["group"].tolist() == ["Radio", "TV", "Web"]
        assert (100 * yes["estimate"]).round(1).tolist() == [62.0, 38.0, 42.7]
        assert yes["n"].tolist() == [125, 223, 82]
        assert yes["higher_than"].tolist() == ["B C", "", ""]


@pytest.mark.parametrize("banner", ["media:multi:sex", "media:sex", "sex:tick_*", "sex:media:multi"])
def test_a_select_all_question_can_be_crossed(people, banner):
    result = tabulated(people, banner)
    first, second = (label for label in groups_of(result) if "F" in label.split(":") and "Web" not in label)
    women, found = people["sex"] == "F", cell(result.comparisons, "Yes", first, other=second)
    expected = gap_and_error(people, women * people["m_Radio"], women * people["m_TV"])
    assert len(groups_of(result)) == 6
    assert [found["difference"], found["se"]] == approx(expected)


def test_a_chance_of_counting_enters_both_sides_of_a_gap(people):
    frame = people.assign(chance=np.resize([0, 0.3, 0.9, 1], N))
    found = cell(tabulated(frame, "media:multi", among="chance").comparisons, "Yes", "Radio", other="TV")
    expected = gap_and_error(frame, frame["chance"] * frame["m_Radio"], frame["chance"] * frame["m_TV"])
    assert [found["difference"], found["se"]] == approx(expected)


def test_a_guess_is_told_and_can_be_undone(people):
    assert any("say media:categorical" in note for note in tabulated(people, "media").notes)
    combinations_ = tabulated(people, "media:categorical")
    assert len(groups_of(combinations_)) == 7
    assert "in several" not in combinations_.summary["tests"]["letters"]
    assert len(tabulated(people, "tick_*:categorical").summary["banners"]) == 3


def test_boxes_that_are_named_singly_stay_ordinary_banners(people):
    result = tabulated(people, "m_TV,m_Web", question={"news": {"columns": "m_*", "ticked": [1]}})
    assert groups_of(result) == ["0", "1", "0", "1"]


def test_a_column_that_may_hold_lists_is_warned_of(people):
    result = tabulated(people.assign(g=np.resize(["TV", "Radio", "TV;Radio"], N)), "g")
    assert len(groups_of(result)) == 3
    assert "name the column as g:multi" in result.warnings[0]


def test_a_column_called_multi_is_still_crossed(people):
    assert groups_of(tabulated(people.assign(multi="x"), "sex:multi")) == ["F:x", "M:x"]


def test_a_name_may_hold_colons_and_commas(people):
    named = people.rename(columns={"media": "Q1: news, today"})
    assert groups_of(tabulated(named, "Q1: news, today:multi")) == list(MEDIA)
    assert len(groups_of(tabulated(people.rename(columns={"media": "news, today"}), "news, today:multi:sex"))) == 6


def test_a_column_that_is_weighted_on_keeps_its_levels(people):
    listed = people[people["media"] != ""]
    cells = pd.DataFrame({"media": listed["media"].unique(), "N": 100})
    options = {"vars": "media", "count": "N", "questions": "trust"}
    assert len(groups_of(multical.tables(listed, cells, banner="media", **options))) == 7
    assert groups_of(multical.tables(listed, cells, banner="media:multi", **options)) == list(MEDIA)


def test_an_option_that_nobody_chose_is_no_group(people):
    result = tabulated(
        people, "media", question={"media": {"kind": "multi", "answers": ["Web", "Post", "TV", "Radio"]}}
    )
    assert groups_of(result) == ["Web", "TV", "Radio"]


def test_an_option_that_one_wave_lacks_has_no_figures_there(people):
    waves = people.assign(wave=np.arange(N) % 2, tick_Web=people["tick_Web"].where(np.arange(N) % 2 == 1))
    result = tabulated(waves, "tick_*", each="wave")
    assert cell(result.crosstabs, "Yes", "Web", each="0")["n"] == 0
    assert set(result.changes["group"]) == {"", "Radio", "TV"}


@pytest.mark.parametrize(
    ("banner", "kind", "words"),
    [
        ("media:ranking", OptionError, "a ranking makes no groups"),
        ("media:multi:media", OptionError, "crosses a column with itself"),
        ("media:multi,media:categorical", OptionError, "both as select-all and as one answer"),
        ("medai:multi", InputError, "no column 'medai'"),
        ("media:multi:many", InputError, "a banner may have 150"),
    ],
)
def test_a_bad_banner_is_refused(people, banner, kind, words):
    with pytest.raises(kind, match=words):
        tabulated(people.assign(many=[f"g{at % 100}" for at in range(N)]), banner)


def test_a_question_that_nobody_answered_makes_no_banner(people):
    result = tabulated(people.assign(empty=""), "empty:multi")
    assert result.comparisons is None
    assert "makes no banner" in result.warnings[0]


def nested(inner, outer):
    """Everyone chose A. The `inner` chose B too. Each is so many of Yes and No."""
    rows = [(media, answer) for media, own in (("A;B", inner), ("A", outer))
            for answer, n in zip(("Yes", "No"), own, strict=True) for _ in range(n)]  # fmt: skip
    return tabulated(pd.DataFrame(rows, columns=["media", "trust"]).assign(w=1.0), "media:multi")


def test_the_overlap_finds_a_gap_that_separate_samples_would_not():
    result = nested((400, 400), (80, 20))
    yes = result.crosstabs.query("answer == 'Yes' and banner != ''")
    assert np.ptp(yes["estimate"]) < 1.5 * np.hypot(*yes["se"])
    assert yes["higher_than"].tolist() == ["B", ""]


def test_a_gap_that_rests_on_a_few_who_lack_a_rare_answer_earns_no_letter():
    """None of 40 is what a rate of 3% gives three times in ten, however large the two groups are."""
    tests = nested((60, 1940), (0, 40)).comparisons
    assert tests["p_value"].max() < 1e-5
    assert tests["p_adjusted"].min() > 0.25


def test_two_options_that_the_same_people_chose_do_not_differ(people):
    frame = people.assign(m_Web=people["m_TV"])
    tests = tabulated(frame, "m_TV..m_Web:multi").comparisons
    assert tests[["difference", "se", "p_adjusted"]].to_numpy().tolist() == [approx([0, 0, 1], abs=1e-8)] * 2


@pytest.mark.parametrize("by", ["media:multi", "media", "tick_*", "news"])
def test_drp_takes_overlapping_subgroups_and_their_gap(people, by):
    declared = {"news": {"columns": "m_*", "ticked": [1], "items": ITEMS}}
    options = {"weight_column": "w", "outcome": "trust", "contrast": ("Radio", "TV"), "question": declared}
    found = multical.drp(people, by=by, **options).estimates.query("level == 'Yes'").set_index(["estimator", "group"])
    gap, either = found.loc["weighted", "Radio - TV"], people["w"][people["m_Radio"] | people["m_TV"] > 0]
    assert found.loc["weighted", "Web"]["estimate"] == approx(share_and_influence(people, people["m_Web"])[0])
    assert [gap["estimate"], gap["se"]] == approx(gap_and_error(people, people["m_Radio"], people["m_TV"]))
    assert [gap["n"], gap["n_eff"]] == approx([len(either), either.sum() ** 2 / (either**2).sum()])
    assert found.loc["unweighted", "Radio - TV"]["deff"] == approx(1, abs=0.01)


def test_drp_models_no_overlapping_subgroup_and_takes_none_within_areas(people):
    cells = pd.DataFrame({"sex": ["F", "M"] * 2, "area": ["x", "x", "y", "y"], "N": 500})
    options = {"vars": "sex", "count": "N", "outcome": "trust", "model": "ridge", "totals": True, "jobs": 1}
    result = multical.drp(people, cells, by="media:multi:sex,sex", **options)
    estimators = result.estimates.groupby("by")["estimator"].agg(set)
    assert "drp" in estimators["sex"] - estimators["media:sex"]
    assert any("overlap, so they get the weighting estimates only" in text for text in result.warnings)
    with pytest.raises(OptionError, match="Run it without --areas"):
        multical.drp(people, cells, by="media:multi", areas="area", **options)


def overlapping(random, n, cluster):
    """Four options. The second is nearly all of the first, the third goes with both, and the last is small."""
    lean = random.normal(size=n) + 0.5 * random.normal(size=cluster.max() + 1)[cluster]
    wide = lean > -0.8
    chosen = [wide, wide & (random.random(n) < 0.96), lean + random.normal(size=n) > 0, random.random(n) < 0.15]
    return {f"m_{at}": own.astype(int) for at, own in enumerate(chosen)}


DESIGNS = {
    "a weight column": {"weight_column": "w"},
    "raked, in clusters": {"vars": "x", "count": "N", "base_weight": "w", "cluster": "psu"},
    "raked, by the jackknife": {
        "vars": "x",
        "count": "N",
        "base_weight": "w",
        "cluster": "psu",
        "replicates": "jackknife",
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_false_letters_keep_to_the_rate_where_groups_overlap(design):
    """No answer depends on what was chosen. Each rate is of 1,600 rows, so 5% is measured to within a point."""
    options, n, questions, marks = DESIGNS[design], 1000, 100, []
    cells = pd.DataFrame({"x": [0, 1], "N": 5000}) if "vars" in options else None
    for draw in range(16):
        random = np.random.default_rng([7, draw])
        psu, x, shared = random.integers(50, size=n), random.random(n) < 0.6, 0.05 * ("cluster" in options)
        scores = np.sqrt(0.8 - shared) * random.normal(size=(2 * questions, n)) + np.sqrt(0.2) * (2 * x - 1)
        scores += np.sqrt(shared) * random.normal(size=(2 * questions, 50))[:, psu]
        answers = {f"{kind}_{at}": scores[2 * at + start] > cut
                   for start, (kind, cut) in enumerate({"half": 0, "rare": 1.88}.items())
                   for at in range(questions)}  # fmt: skip
        frame = pd.DataFrame({**answers, **overlapping(random, n, psu), "psu": psu, "x": x}).astype(int)
        tests = multical.tables(
            frame.assign(w=random.lognormal(0, 0.5, n)),
            cells,
            questions="half_*:numeric,rare_*:numeric",
            banner="m_*:multi,m_0..m_1:multi,m_1..m_2:multi",
            jobs=1,
            **options,
        ).comparisons
        marks.append(tests.groupby(["banner", "question"])["is_significant"].any().reset_index())
    rows = pd.concat(marks)
    rates = rows.groupby(["banner", rows["question"].str[:4]])["is_significant"].mean()
    assert rates.max() <= 0.06
    assert rates["m_1..m_2", "half"] > 0.03
