# Lints, simulates or builds a design that holds the cores, into ./build, from any folder:
#   make -f PATH/TO/Makefile TOP=example SOURCES="example.v alu0_*.v" [lint | bench | bitstream]

RTL := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))
BUILD ?= build
TOP ?= $(error Set TOP to the top module, and SOURCES to its files)
# For a bitstream. These suit the iCE40-HX8K breakout board.
PINS ?= $(TOP).pcf
DEVICE ?= hx8k
PACKAGE ?= ct256
MHZ ?= 12

DESIGN := $(abspath $(wildcard $(SOURCES)) $(wildcard $(RTL)/cores/*.v))
BENCH_CLOCKS_PER_BIT := 4

.PHONY: lint bench bitstream
.DELETE_ON_ERROR:
bench: $(BUILD)/$(TOP)-bench
bitstream: $(BUILD)/$(TOP).bin

lint:
	verilator --lint-only -Wall --default-language 1364-2005 --top-module $(TOP) $(DESIGN)

$(BUILD)/$(TOP)-bench: $(DESIGN) $(RTL)/bench/bench.cpp
	mkdir -p $(BUILD)
	verilator --cc --exe --build -j 2 -Wno-fatal --x-initial unique --prefix Vtop --top-module $(TOP) \
		-GCLOCKS_PER_BIT=$(BENCH_CLOCKS_PER_BIT) -CFLAGS -DCLOCKS_PER_BIT=$(BENCH_CLOCKS_PER_BIT) \
		--Mdir $(BUILD)/$(TOP)-verilated -o $(abspath $@) $^ >$(BUILD)/$(TOP)-verilator.log

$(BUILD)/$(TOP).json: $(DESIGN)
	mkdir -p $(BUILD)
	yosys -q -l $(BUILD)/$(TOP)-yosys.log -p "read_verilog -defer $^; synth_ice40 -top $(TOP) -json $@"

# nextpnr fails if the clock is not met.
$(BUILD)/$(TOP).asc: $(BUILD)/$(TOP).json $(PINS)
	nextpnr-ice40 -q --$(DEVICE) --package $(PACKAGE) --freq $(MHZ) --seed 1 --json $< --pcf $(PINS) \
		--asc $@ --log $(BUILD)/$(TOP)-nextpnr.log --report $(BUILD)/$(TOP)-report.json

$(BUILD)/$(TOP).bin: $(BUILD)/$(TOP).asc
	icepack $< $@
