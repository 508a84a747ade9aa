#include "media/tsvd/damage.h"

#include <stdio.h>

DamageText damage_text(Damage damage)
{
    DamageText out = {""};
    const size_t room = sizeof out.text;
    const int first = damage.first_frame;
    switch (damage.kind) {
    case DAMAGE_FRAMES:
        if (damage.frames == 1)
            snprintf(out.text, room, "frame %d is damaged or missing", first);
        else
            snprintf(out.text, room, "frames %d to %d are damaged or missing", first,
                     first + damage.frames - 1);
        break;
    case DAMAGE_CUT_OFF:
        snprintf(out.text, room, "the end is cut off or damaged, with any frames from %d on",
                 first);
        break;
    case DAMAGE_HEADER:
        return (DamageText){"the header before frame 0 is damaged"};
    case DAMAGE_BETWEEN:
        snprintf(out.text, room, "audio or other data before frame %d is damaged", first);
        break;
    case DAMAGE_CHAIN:
        snprintf(out.text, room, "damaged: parts of frames 0 to %d were removed, added or replaced",
                 first - 1);
        break;
    case DAMAGE_TRAILING:
        snprintf(out.text, room, "damaged: stray bytes follow the last frame, %d", first - 1);
        break;
    }
    return out;
}

bool damage_refuse(const char *text, Error *error)
{
    return fail(error, "%s; tsvd decompress --salvage recovers what is intact", text);
}
