/* Estimates a repair's error without a reference: a second repair of the same stream lacks some
 * known samples too, shaped like the real damage, and is measured on those. */
#ifndef TSVD_RECOVER_HOLDOUT_H
#define TSVD_RECOVER_HOLDOUT_H

#include "measure/quality.h"
#include "recover/set_aside.h"
#include "recover/windows.h"

typedef struct Holdout Holdout;

Holdout *holdout_new(SetAsideSettings aside, const WindowSettings *settings,
                     const FrameLayout *layout, Error *error);
void holdout_free(Holdout *holdout);

/* Copies what it needs. Nothing is set aside in a frame that is not `measured`. */
bool holdout_push(Holdout *holdout, const Frame *frame, const Frame *mask, bool measured,
                  Error *error);
bool holdout_finish(Holdout *holdout, Error *error);
/* Its `missing` sums are those over the samples set aside. */
const Quality *holdout_quality(const Holdout *holdout);

#endif
