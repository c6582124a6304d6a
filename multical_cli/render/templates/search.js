const finder = document.getElementById("finder");
const fold = text => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
// A table's headings are the same in every item, so only its own words count.
const items = [...document.querySelectorAll(".item")].map(item => ({
  item,
  text: fold([item.dataset.name, ...[...item.querySelectorAll("h2, h3, li, tbody tr:not(.base) > :not([class])")].map(part => part.textContent)].join(" ")),
}));
finder.hidden = false;
finder.querySelector("input").addEventListener("input", event => {
  const words = fold(event.target.value).split(/\s+/).filter(Boolean);
  for (const { item, text } of items) item.hidden = !words.every(word => text.includes(word));
  const found = items.filter(({ item }) => !item.hidden).length;
  finder.querySelector("output").textContent = words.length ? `${found} of ${items.length}` : "";
  document.body.classList.toggle("searching", words.length > 0);
});
