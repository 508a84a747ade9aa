#include "tensor/fast/product_kernels.h"

#include "base/lanes.h"

/* A tile of the output stays in registers. */
enum { TILE_ROWS = LANES == 16 ? 8 : 4, TILE_VECTORS = 3 };

SPECIALISED void multiply_tile(const MatrixProduct *product, int row, int column, int rows,
                               int vectors)
{
    const size_t row_stride = product->left_row_stride;
    const float *left = product->left + (size_t)row * row_stride;
    const float *right = product->right + column;
    Lanes sums[TILE_ROWS][TILE_VECTORS];
    unrolled_for (int i = 0; i < rows; i++) {
        unrolled_for (int j = 0; j < vectors; j++)
            sums[i][j] = (Lanes){0};
    }
    for (int k = 0; k < product->inner; k++) {
        const float *from = right + (size_t)k * product->right_stride;
        const float *factors = left + (size_t)k * product->left_inner_stride;
        unrolled_for (int i = 0; i < rows; i++) {
            unrolled_for (int j = 0; j < vectors; j++)
                sums[i][j] += factors[(size_t)i * row_stride] * lanes_load(from + j * LANES);
        }
    }
    const ProductMode mode = product->mode;
    const float sign = mode == PRODUCT_SUBTRACT ? -1 : 1;
    const size_t out_stride = product->out_stride;
    float *out = product->out + (size_t)row * out_stride + column;
    unrolled_for (int i = 0; i < rows; i++) {
        unrolled_for (int j = 0; j < vectors; j++) {
            float *to = out + (size_t)i * out_stride + j * LANES;
            if (mode != PRODUCT_SET)
                sums[i][j] = lanes_load(to) + sign * sums[i][j];
            lanes_store(to, sums[i][j]);
        }
    }
}

SPECIALISED void multiply_panel(const MatrixProduct *product, int column, int vectors)
{
    int row = 0;
    for (; row + TILE_ROWS <= product->rows; row += TILE_ROWS)
        multiply_tile(product, row, column, TILE_ROWS, vectors);
    for (; row + 2 <= product->rows; row += 2)
        multiply_tile(product, row, column, 2, vectors);
    if (row < product->rows)
        multiply_tile(product, row, column, 1, vectors);
}

static void multiply(const MatrixProduct *product)
{
    for (int column = 0, vectors; column < product->columns; column += vectors * LANES) {
        /* A panel of one vector is bound by its loads: four split better as two and two. */
        const int left = (product->columns - column) / LANES;
        vectors = left == 4 ? 2 : MIN(left, TILE_VECTORS);
        if (vectors == 3)
            multiply_panel(product, column, 3);
        else if (vectors == 2)
            multiply_panel(product, column, 2);
        else
            multiply_panel(product, column, 1);
    }
}

static void transpose(float *to, size_t to_stride, const float *from, size_t from_stride, int rows,
                      int columns)
{
    if (rows < LANES || columns < LANES) {
        for (size_t i = 0; i < (size_t)rows; i++)
            for (size_t j = 0; j < (size_t)columns; j++)
                to[j * to_stride + i] = from[i * from_stride + j];
        return;
    }
    /* The last square of each side overlaps the one before it. */
    for (int row = 0; row < rows; row += LANES)
        for (int column = 0; column < columns; column += LANES) {
            const size_t i = (size_t)MIN(row, rows - LANES);
            const size_t j = (size_t)MIN(column, columns - LANES);
            Lanes square[LANES];
            lanes_load_columns(square, from + i * from_stride + j, from_stride);
            unrolled_for (size_t k = 0; k < LANES; k++)
                lanes_store(to + (j + k) * to_stride + i, square[k]);
        }
}

static void centre(float *rows, int count, int columns)
{
    for (int i = 0; i < count; i++, rows += padded_length(columns)) {
        Lanes sum = {0};
        for (int j = 0; j < columns; j += LANES)
            sum += lanes_load(rows + j);
        const Lanes mean = (Lanes){0} + lanes_sum(sum) / (float)columns;
        for (int j = 0; j < columns; j += LANES)
            lanes_store(rows + j, lanes_load(rows + j) - (mean - lanes_from(mean, columns - j)));
    }
}

const ProductKernels KERNEL_TABLE(product_kernels) = {multiply, transpose, centre};
