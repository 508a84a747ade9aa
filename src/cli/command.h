/* A subcommand: its options, its help, and what runs it. */
#ifndef TSVD_CLI_COMMAND_H
#define TSVD_CLI_COMMAND_H

#include "base/preset.h"
#include "cli/options.h"
#include "cli/report.h"
#include "media/sink.h"

/* Shared options that a command may take. All take --threads, --max-memory, --report, --force,
 * --quiet and --help. */
enum {
    TAKES_OUTPUT = 1 << 0,  /* -o, which is then required */
    TAKES_INPUT = 1 << 1,   /* --gray, --frames, --crop, --scale, --layout */
    TAKES_ENCODER = 1 << 2, /* --codec, --no-audio */
    TAKES_PRESET = 1 << 3,  /* --preset */
    TAKES_TUBES = 1 << 4,   /* --transform, --tube-axis */
};

/* The operands and the shared options of one run. */
typedef struct {
    const char **operands;
    int operand_count;
    const char *output;
    SourceSettings source;
    SinkSettings sink;
    Preset preset;
    TubeSettings tubes; /* `modes` is for the command to fill, from its source */
    int threads;
    size_t max_memory; /* 0 unless the user set it */
    const char *report_path;
    bool force, quiet, help;
    Report *report; /* never NULL; written after the command returns */
} Invocation;

typedef struct {
    const char *name;
    const char *usage;    /* what follows the name */
    const char *summary;  /* one line, lower case, no full stop */
    const char *details;  /* whole lines of at most 80 columns; may be NULL */
    const char *examples; /* whole lines, indented by two spaces */
    int least_operands, most_operands;
    unsigned takes;
    const Option *options; /* the command's own; may be NULL */
    const void *defaults;  /* of the settings that `options` fills; NULL for zeros */
    size_t settings_size;
    /* Outputs are committed and the report is written on success, and also on a failure whose
     * status is STATUS_TARGET_MISSED. */
    bool (*run)(const Invocation *call, const void *settings, Error *error);
} Command;

/* NULL-terminated. */
extern const Command *const commands[];

#endif
