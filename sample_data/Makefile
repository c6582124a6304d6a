# A command writes its record last, so the record stands for all of its files.
MULTICAL ?= multical
INPUTS = multical.toml respondents.csv population_cells.csv

all: out/cells.json out/weight.json out/trace.json out/drp.json

out/cells.json out/weight.json out/trace.json: out/%.json: $(INPUTS)
	$(MULTICAL) $* --config multical.toml

out/drp.json: out/weight.json estimates.toml
	$(MULTICAL) drp --config estimates.toml

clean:
	rm -rf out

.PHONY: all clean
