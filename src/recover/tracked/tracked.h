/* Completion by local t-SVD shrinkage along motion; see docs/tracked.md. */
#ifndef TSVD_RECOVER_TRACKED_TRACKED_H
#define TSVD_RECOVER_TRACKED_TRACKED_H

#include "recover/method.h"

extern const RecoverMethod tracked_method;

#endif
