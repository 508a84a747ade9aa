/* How much time a method may spend on a better result. */
#ifndef TSVD_BASE_PRESET_H
#define TSVD_BASE_PRESET_H

typedef enum { PRESET_FAST, PRESET_DEFAULT, PRESET_BEST } Preset;

#endif
