/* Finds how the light changes through a segment. */
#ifndef TSVD_CODEC_BLOCK_LIGHTING_FIT_H
#define TSVD_CODEC_BLOCK_LIGHTING_FIT_H

#include "codec/block/sample_map.h"

/* Sets the map's lighting, which stays steady unless it is likely to save bytes. */
bool fit_lighting(SampleMap *map, const Clip *clip, Error *error);

#endif
