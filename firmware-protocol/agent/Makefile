# Builds the agent into ./build, from any folder: make -f PATH/TO/Makefile [posix | cortex-m]

AGENT := $(dir $(lastword $(MAKEFILE_LIST)))
BUILD ?= build
# nanopb's source, of the same release as its generator. fetch-nanopb.sh gets it.
NANOPB ?= /usr/local/src/nanopb
NANOPB_GENERATOR ?= nanopb_generator.py
ARM_PREFIX ?= arm-none-eabi-
CPU ?= cortex-m3
CFLAGS ?= -O2
POSIX_SIZES ?= -DFB_MESSAGE_BYTES=1024 -DFB_STAGING_BYTES=262144

WARNINGS := -std=c99 -pedantic -Wall -Wextra -Wshadow -Wconversion -Wstrict-prototypes -Wvla -Werror
COMMON := $(WARNINGS) -DPB_C99_STATIC_ASSERT -DPB_NO_ERRMSG -DPB_WITHOUT_64BIT $(CPPFLAGS) \
	-I$(AGENT)src -I$(BUILD) -I$(NANOPB)
NANOPB_SOURCES := $(addprefix $(NANOPB)/,pb_common.c pb_decode.c pb_encode.c)
SOURCES := $(wildcard $(AGENT)src/*.c) $(BUILD)/fieldbist.pb.c $(NANOPB_SOURCES)
HEADERS := $(wildcard $(AGENT)src/*.h $(AGENT)ports/*/*.h)

# A port of your own takes the place of either: make POSIX_PORT="main.c port.c"
POSIX_PORT ?= $(wildcard $(AGENT)ports/posix/*.c)
CORTEX_M_PORT ?= $(wildcard $(AGENT)ports/cortex-m/*.c)
LINKER_SCRIPT ?= $(AGENT)ports/cortex-m/link.ld

.PHONY: posix cortex-m messages
posix: $(BUILD)/fieldbist-agent
cortex-m: $(BUILD)/fieldbist-agent.elf
messages: $(BUILD)/fieldbist.pb.c

$(BUILD)/fieldbist.pb.c: $(AGENT)../fieldbist.proto $(AGENT)agent.options
	mkdir -p $(BUILD)
	cp $< $(BUILD)/
	cp $(AGENT)agent.options $(BUILD)/fieldbist.options
	cd $(BUILD) && $(NANOPB_GENERATOR) --quiet fieldbist.proto

$(BUILD)/fieldbist-agent: $(SOURCES) $(POSIX_PORT) $(HEADERS)
	$(CC) $(COMMON) $(POSIX_SIZES) $(CFLAGS) -o $@ $(filter %.c,$^)

$(BUILD)/fieldbist-agent.elf: $(SOURCES) $(CORTEX_M_PORT) $(HEADERS) $(LINKER_SCRIPT)
	$(ARM_PREFIX)gcc $(COMMON) -mcpu=$(CPU) -mthumb -Os -g -ffunction-sections -fdata-sections \
		--specs=nano.specs -nostartfiles -T $(LINKER_SCRIPT) -Wl,--gc-sections,--print-memory-usage \
		-o $@ $(filter %.c,$^)

$(NANOPB_SOURCES):
	$(error $@ is missing. Run $(AGENT)fetch-nanopb.sh, or set NANOPB to nanopb's source)
