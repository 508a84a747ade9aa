/* Learned bases. Each is a fixed basis turned towards the data's singular vectors by the plane
 * rotations of Jacobi's method, stopped where the next rotation would cost more bits than it saves.
 * So the basis is orthogonal whatever a file says, and is the fixed one where nothing pays. */
#ifndef TSVD_CODEC_BLOCK_ROTATION_H
#define TSVD_CODEC_BLOCK_ROTATION_H

#include "base/bytes.h"

enum { ROTATION_MOST_SIZE = 32, ROTATION_MOST_TURNS = 1024, TURN_BITS = 24 };

typedef struct {
    int count;
    uint32_t turns[ROTATION_MOST_TURNS]; /* as stored: two rows and an angle */
} Rotation;

/* `gram` holds the size x size mean products of `vectors` vectors of coefficients in the fixed
 * basis, and is destroyed. Variance below `noise` costs no bits. */
void rotation_learn(Rotation *rotation, double *gram, int size, double vectors, double noise);
/* Turns the rows of a size x size basis. */
void rotation_apply(const Rotation *rotation, float *basis, int size);

void rotation_write(const Rotation *rotation, Bytes *bytes);
/* A bad rotation fails the reader. */
void rotation_read(Rotation *rotation, ByteReader *reader, int size);

/* The orthonormal DCT-II, one vector a row. */
void basis_cosine(float *basis, int size);

#endif
