/* What can be wrong with a .tsvd file, and how to say it. */
#ifndef TSVD_MEDIA_TSVD_DAMAGE_H
#define TSVD_MEDIA_TSVD_DAMAGE_H

#include "base/error.h"

typedef enum {
    DAMAGE_FRAMES,  /* frames are lost */
    DAMAGE_CUT_OFF, /* the end is lost, with any frames from `first_frame` on */
    DAMAGE_HEADER,
    DAMAGE_BETWEEN, /* before `first_frame`: lost audio, or bytes that do not belong */
    DAMAGE_CHAIN,   /* whole records were removed, added or exchanged */
    DAMAGE_TRAILING,
} DamageKind;

typedef struct {
    DamageKind kind;
    int first_frame, frames;
} Damage;

typedef struct {
    char text[128];
} DamageText;

DamageText damage_text(Damage damage);

/* Fails with `text` and the remedy. */
bool damage_refuse(const char *text, Error *error);

#endif
