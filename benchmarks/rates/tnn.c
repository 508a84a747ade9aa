#include "rates.h"
#include "tensor/fast/householder_kernels.h"
#include "tensor/fast/product_kernels.h"

/* A slice of a clip of 384x288. */
enum { SHORT = 288, LONG = 384, SQUARE = SHORT * SHORT };

static Householder reflectors(void)
{
    return (Householder){SHORT, true, room, room + 2 * SQUARE, room + 3 * SQUARE};
}

static void multiply(void)
{
    const MatrixProduct product = {.rows = SHORT,
                                   .inner = LONG,
                                   .columns = SHORT,
                                   .left = noise,
                                   .right = noise,
                                   .out = room,
                                   .left_row_stride = 1,
                                   .left_inner_stride = SHORT,
                                   .right_stride = SHORT,
                                   .out_stride = SHORT};
    product_kernels()->multiply(&product);
}

static void reduce(void)
{
    double diagonal[SHORT], beside[SHORT];
    Tridiagonal tridiagonal = {SHORT, diagonal, beside};
    const Householder q = reflectors();
    householder_kernels()->reduce(&q, noise, 1.0f / SHORT, &tridiagonal);
}

void measure_tnn(void)
{
    measure("multiply", "flop", 2.0 * SQUARE * LONG, multiply);
    measure("reduce", "flop", 16.0 / 3 * SQUARE * SHORT, reduce);
}
