/* From stored samples to the floats that are coded, which lie within about +-128, and back. RGB
 * and the planes of arrays are mixed by a learned basis, in groups. */
#ifndef TSVD_CODEC_BLOCK_SAMPLE_MAP_H
#define TSVD_CODEC_BLOCK_SAMPLE_MAP_H

#include "codec/block/lighting.h"
#include "codec/block/rotation.h"
#include "codec/block/stack.h"

typedef struct {
    int size;
    Rotation rotation;
    float basis[ROTATION_MOST_SIZE * ROTATION_MOST_SIZE];
} CodedPlanes;

/* In steady light, stored = offset + unit x coded. Starts as {0}. */
typedef struct {
    double offset, unit;
    int group_count;
    CodedPlanes *groups; /* of the first planes; the others stand alone */
    Lighting lighting;
} SampleMap;

/* The least and the greatest finite sample; both 0 if there is none. */
void clip_range(const Clip *clip, double *least, double *most);

/* Sets the offset and the unit, and leaves the fixed bases. */
bool sample_map_start(SampleMap *map, const Clip *clip, Error *error);
/* `noise` is the expected squared error of a coded sample. */
void sample_map_learn(SampleMap *map, const Clip *clip, double noise);
void sample_map_write(const SampleMap *map, const FrameLayout *layout, Bytes *bytes);
/* False only where memory runs out: bad values fail the reader. */
bool sample_map_read(SampleMap *map, const FrameLayout *layout, ByteReader *reader, Error *error);
void sample_map_free(SampleMap *map);

/* Samples that are not finite become the offset. */
void sample_map_load(const SampleMap *map, const Clip *clip, int time, const Stack *stack,
                     int index);
void sample_map_store(const SampleMap *map, const Stack *stack, int index, Clip *clip, int time);

#endif
