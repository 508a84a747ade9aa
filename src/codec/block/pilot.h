/* Quick trial encodings that prepare the real one. */
#ifndef TSVD_CODEC_BLOCK_PILOT_H
#define TSVD_CODEC_BLOCK_PILOT_H

#include "codec/block/passes.h"

/* Finds the lighting and a step that is good enough to search the motion with, and learns the
 * planes. Where the effort has trials of the root, the encoder is started again with the best. */
bool run_pilots(BlockEncoder *encoder, double *step);

#endif
