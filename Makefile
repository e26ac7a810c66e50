# make          builds into build/
# make demo     plays a short scene through the whole cluster
# make test     runs the tests
# make lint     checks format, warnings and types
# make sanitize runs the tests under AddressSanitizer and UndefinedBehaviorSanitizer
# make bench    measures speed and memory, beside SSR
# make test-ardour plays automation from Ardour through the plug-in
# make test-examples runs the Pure Data and SuperCollider examples
# make test-arm runs the kernel tests for aarch64 under QEMU
# make fuzz     runs each fuzzer for FUZZ_SECONDS
# make soak     runs the full room with random faults for MINUTES
# make map      draws the level map in docs/
# make glide    draws the smoothing of OSC in docs/
# Each installs the Debian packages that it lacks, and says so.

BUILD ?= build
PREFIX ?= /usr/local
CFLAGS ?= -O3 -g
PYTHON ?= /usr/bin/python3
MAKEFLAGS += --no-builtin-rules $(if $(filter 0,$(MAKELEVEL)),-j$(shell nproc))

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wdouble-promotion -Wformat=2 -Wundef \
	-Wstrict-prototypes -Wmissing-prototypes -Wvla -Wwrite-strings
LANGUAGE := -std=c11 -D_GNU_SOURCE -Iinclude -Ilib
ALL_CFLAGS = $(LANGUAGE) $(WARNINGS) -fPIC -fvisibility=hidden -fno-math-errno -pthread \
	$(CFLAGS) $(EXTRA_FLAGS)
ALL_LDFLAGS = -pthread -Wl,--as-needed -Wl,-z,now $(LDFLAGS) $(EXTRA_FLAGS)
FFTW := -lfftw3f_threads -lfftw3f
LIBRARIES := -ljack -llo -lzmq -lsndfile -lsoxr -lcjson -lexpat -lmicrohttpd -lcairo \
	$(FFTW) -ldl -lrt -lm

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
PLUGIN_DIR := $(BUILD)/lib/wfscluster
ARCHIVE := $(BUILD)/obj/libwfs.a
DSP_ARCHIVE := $(BUILD)/obj/libdsp.a
PROGRAMS := $(addprefix $(BUILD)/bin/,wfs wfsmaster wfsrender wfsmonitor)
LAYOUTS := $(PLUGIN_DIR)/layouts/file.so $(patsubst %.c,$(PLUGIN_DIR)/%.so,$(wildcard layouts/*.c))
ENGINES := $(PLUGIN_DIR)/engines/wfs.so $(patsubst %.c,$(PLUGIN_DIR)/%.so,$(wildcard engines/*.c))
LV2_DIR := $(BUILD)/lib/lv2/wfscluster.lv2
LV2 := $(addprefix $(LV2_DIR)/,wfscluster.so manifest.ttl plugins.ttl)
LADSPA := $(BUILD)/lib/ladspa/wfscluster.so

X86_SOURCES := engines/wfs/kernels_avx2.c engines/wfs/kernels_avx512.c
IS_X86 := $(filter x86_64%,$(shell $(CC) -dumpmachine 2>/dev/null || uname -m))
WFS_SOURCES := $(filter-out $(if $(IS_X86),,$(X86_SOURCES)),$(wildcard engines/wfs/*.c))
VECTOR_FLAGS := -ffp-contract=fast -fno-trapping-math
FLAGS_kernels_avx2 := $(VECTOR_FLAGS) -mavx2 -mfma -mtune=haswell
FLAGS_kernels_avx512 := $(VECTOR_FLAGS) -mavx512f -mavx512dq -mfma -mprefer-vector-width=512
FLAGS_kernels_c := $(VECTOR_FLAGS)

.PHONY: all clean install demo
.SECONDARY:
.DELETE_ON_ERROR:

all: $(PROGRAMS) $(LAYOUTS) $(ENGINES) $(LV2) $(LADSPA)

# One job at a time may use apt, so the script takes a lock.
packages-%:
	@scripts/packages $*

$(BUILD)/obj/%.o: %.c Makefile | packages-build
	@mkdir -p $(@D)
	@echo "  cc $<"
	@$(CC) $(ALL_CFLAGS) $(FLAGS_$(notdir $*)) -MMD -MP -c $< -o $@

$(ARCHIVE): $(call objects,$(wildcard lib/*/*.c))
$(DSP_ARCHIVE): $(call objects,$(wildcard lib/dsp/*.c))
$(ARCHIVE) $(DSP_ARCHIVE):
	@mkdir -p $(@D) && rm -f $@ && $(AR) rcs $@ $^

define link
@mkdir -p $(@D)
@echo "  ld $@"
@$(CC) $(ALL_LDFLAGS) $(filter %.o,$^) $(filter %.a,$^) $(1) -o $@
endef

$(BUILD)/bin/wfs: $(call objects,$(wildcard cli/*.c))
$(BUILD)/bin/wfsmaster: $(call objects,$(wildcard master/*.c master/osc/*.c))
$(BUILD)/bin/wfsrender: $(call objects,$(wildcard renderer/*.c))
$(BUILD)/bin/wfsmonitor: $(call objects,$(wildcard monitor/*.c))
$(PROGRAMS): $(ARCHIVE)
	$(call link,$(LIBRARIES))

PAGE := $(wildcard monitor/page/*)
FLAGS_assets := -DASSETS='"$(BUILD)/obj/page"'
$(call objects,monitor/assets.c): $(BUILD)/obj/page
$(BUILD)/obj/page: $(PAGE) monitor/page
	@mkdir -p $(@D)
	@for file in $(PAGE); do printf '/%s\0' "$${file##*/}"; cat "$$file"; printf '\0'; done >$@

$(PLUGIN_DIR)/engines/wfs.so: $(call objects,$(WFS_SOURCES)) $(DSP_ARCHIVE)
	$(call link,-shared -lm)
$(PLUGIN_DIR)/layouts/file.so: $(call objects,$(wildcard layouts/file/*.c)) $(ARCHIVE)
	$(call link,-shared -lexpat -lm)
$(PLUGIN_DIR)/%.so: $(BUILD)/obj/%.o $(DSP_ARCHIVE)
	$(call link,-shared -lm)

DAW_CORE := $(call objects,$(addprefix daw/,core.c liaison.c pace.c ports.c reckoner.c)) $(ARCHIVE)
$(LV2_DIR)/wfscluster.so: $(call objects,daw/lv2.c) $(DAW_CORE)
	$(call link,-shared -llo -lm)
$(LADSPA): $(call objects,daw/ladspa.c) $(DAW_CORE)
	$(call link,-shared -llo -lm)
$(BUILD)/obj/turtle: $(call objects,daw/turtle.c daw/ports.c)
	$(call link)
$(LV2_DIR)/%.ttl: $(BUILD)/obj/turtle
	@mkdir -p $(@D) && $< $(filter plugins,$*) >$@

install: all
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/lib/lv2/wfscluster.lv2" $(LV2)
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/lib/ladspa" $(LADSPA)
	install -D -t "$(DESTDIR)$(PREFIX)/bin" $(PROGRAMS)
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/lib/wfscluster/layouts" $(LAYOUTS)
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/lib/wfscluster/engines" $(ENGINES)
	install -D -m 644 -t "$(DESTDIR)$(PREFIX)/include/wfs" include/wfs/*.h

$(BUILD)/demo/scene.ini: $(wildcard examples/demo/*) | packages-demo
	examples/demo/make-sounds $(@D)
	cp examples/demo/*.csv examples/demo/scene.ini $(@D)

demo: all $(BUILD)/demo/scene.ini | packages-demo
	@if [ -n "$$DISPLAY$$WAYLAND_DISPLAY" ] && command -v xdg-open >/dev/null; then \
		(sleep 2; xdg-open http://127.0.0.1:8189/) >/dev/null 2>&1 & fi
	$(BUILD)/bin/wfs up sala-bianca --scene $(BUILD)/demo/scene.ini --once --watch

clean:
	rm -rf $(BUILD)

-include tests/tests.mk
-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d)
