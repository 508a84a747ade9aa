# Compresses every clip of a folder, and fails on any result that is not good enough:
#
#     make -f batch.mk -j4 IN=clips OUT=archive
#
# make stops at a name with a space, a colon or a semicolon, which it cannot handle.
IN ?= clips
OUT ?= archive
EXTENSIONS ?= mp4 MP4 mkv mov MOV avi webm y4m
TARGET ?= --psnr 40
WORST_RSE ?= -25
TSVD ?= tsvd

CLIPS := $(wildcard $(addprefix $(IN)/*.,$(EXTENSIONS)))
ifeq ($(CLIPS),)
$(error no clips in $(IN); name the folder with IN=)
endif

quote = '$(subst ','\'',$(1))'

.PHONY: all
# A file that fails its check is removed, so that the next run does not take it for done.
.DELETE_ON_ERROR:
all: $(CLIPS:$(IN)/%=$(OUT)/%.tsvd)

# One thread a job, since make runs the jobs side by side.
$(OUT)/%.tsvd: $(IN)/% | $(OUT)
	$(TSVD) compress --threads 1 --force --quiet $(TARGET) -o $(call quote,$@) -- $(call quote,$<)
	$(TSVD) rse --threads 1 --force --fail-above $(WORST_RSE) --report $(call quote,$@.json) \
	    -- $(call quote,$<) $(call quote,$@) >/dev/null

$(OUT):
	mkdir -p -- $(call quote,$@)
