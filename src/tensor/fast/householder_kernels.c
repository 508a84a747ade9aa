/* The method of LAPACK's chetd2, with one pass over the matrix a step: the update by one reflector
 * and the product with the next are fused. The whole square is kept, in panels of LANES rows, which
 * costs less than the sums across lanes that a triangle needs. */
#include "tensor/fast/householder_kernels.h"

#include <math.h>
#include <string.h>

#include "base/lanes.h"
#include "tensor/fast/product_kernels.h"

/* Far below the rounding error of a matrix of trace 1, and far above underflow. */
static const float NEGLIGIBLE_SQUARE = 1e-28f;

typedef struct {
    float re, im;
} HouseholderNumber;

typedef struct {
    Lanes re, im;
} Numbers;

/* A constant `is_complex` of false removes the imaginary arithmetic from all that follows. */
typedef struct {
    int size, padded;
    bool is_complex;
} Form;

SPECIALISED size_t parts(Form form)
{
    return form.is_complex ? 2 : 1;
}

SPECIALISED HouseholderNumber number_at(Form form, const float *vector, int i)
{
    return (HouseholderNumber){vector[i], form.is_complex ? vector[form.padded + i] : 0};
}

SPECIALISED Numbers load(Form form, const float *from, size_t to_imaginary)
{
    return (Numbers){lanes_load(from),
                     form.is_complex ? lanes_load(from + to_imaginary) : (Lanes){0}};
}

SPECIALISED void store(Form form, float *to, size_t to_imaginary, Numbers value)
{
    lanes_store(to, value.re);
    if (form.is_complex)
        lanes_store(to + to_imaginary, value.im);
}

SPECIALISED Numbers add_product(Form form, Numbers sum, Numbers a, HouseholderNumber b)
{
    if (!form.is_complex)
        return (Numbers){sum.re + a.re * b.re, sum.im};
    return (Numbers){sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}

SPECIALISED Numbers subtract_product(Form form, Numbers sum, Numbers a, HouseholderNumber b)
{
    if (!form.is_complex)
        return (Numbers){sum.re - a.re * b.re, sum.im};
    return (Numbers){sum.re - a.re * b.re + a.im * b.im, sum.im - a.re * b.im - a.im * b.re};
}

/* sum - a * conj(b) */
SPECIALISED Numbers subtract_adjoint(Form form, Numbers sum, Numbers a, HouseholderNumber b)
{
    if (!form.is_complex)
        return (Numbers){sum.re - a.re * b.re, sum.im};
    return (Numbers){sum.re - a.re * b.re - a.im * b.im, sum.im + a.re * b.im - a.im * b.re};
}

SPECIALISED Numbers from_lane(Numbers value, int first)
{
    return (Numbers){lanes_from(value.re, first), lanes_from(value.im, first)};
}

/* A sum of products in four chains, so that no multiply-add waits for another. */
typedef struct {
    Numbers by_real, by_imaginary;
} Dot;

SPECIALISED void dot_add(Form form, Dot *dot, Numbers a, HouseholderNumber b)
{
    dot->by_real.re += a.re * b.re;
    if (form.is_complex) {
        dot->by_real.im += a.im * b.re;
        dot->by_imaginary.re += a.re * b.im;
        dot->by_imaginary.im += a.im * b.im;
    }
}

/* With `sign` -1, the sum as if every b had been conjugated. */
SPECIALISED Numbers dot_total(const Dot *dot, float sign)
{
    return (Numbers){dot->by_real.re - sign * dot->by_imaginary.im,
                     dot->by_real.im + sign * dot->by_imaginary.re};
}

/* Rows `row` to `row + LANES` of one column. */
SPECIALISED float *panel_at(Form form, float *matrix, int row, int column)
{
    return matrix + ((size_t)row * (size_t)form.padded + (size_t)column * LANES) * parts(form);
}

SPECIALISED void pack(Form form, float *matrix, const float *gram, float scale)
{
    const size_t n = (size_t)form.padded;
    const float *cross = gram + n * n;
    for (size_t row = 0; row < n; row += LANES)
        for (size_t column = 0; column < n; column += LANES) {
            float *to = panel_at(form, matrix, (int)row, (int)column);
            Lanes square[LANES];
            lanes_load_columns(square, gram + row * n + column, n);
            for (size_t j = 0; j < LANES; j++) {
                const Lanes mirrored = lanes_load(gram + (column + j) * n + row);
                lanes_store(to + j * LANES * parts(form),
                            scale * (row <= column ? square[j] : mirrored));
            }
            if (!form.is_complex)
                continue;
            lanes_load_columns(square, cross + row * n + column, n);
            for (size_t j = 0; j < LANES; j++)
                lanes_store(to + (2 * j + 1) * LANES,
                            scale * (square[j] - lanes_load(cross + (column + j) * n + row)));
        }
}

/* The matrix still owes the update -= v w^H + w v^H. */
typedef struct {
    const float *v, *w;
} HouseholderUpdate;

SPECIALISED Numbers updated(Form form, Numbers entries, Numbers v, Numbers w,
                            HouseholderUpdate update, int column)
{
    entries = subtract_adjoint(form, entries, v, number_at(form, update.w, column));
    return subtract_adjoint(form, entries, w, number_at(form, update.v, column));
}

/* Returns the squared norm of the column below its diagonal. */
SPECIALISED float fetch_column(Form form, float *out, float *matrix, HouseholderUpdate update,
                               int column)
{
    const size_t n = (size_t)form.padded;
    Lanes squares = {0};
    for (int row = column / LANES * LANES; row < form.size; row += LANES) {
        const Numbers entries =
            updated(form, load(form, panel_at(form, matrix, row, column), LANES),
                    load(form, update.v + row, n), load(form, update.w + row, n), update, column);
        store(form, out + row, n, entries);
        const Numbers below = from_lane(entries, column + 1 - row);
        squares += below.re * below.re + below.im * below.im;
    }
    return lanes_sum(squares);
}

/* Makes the reflector that takes the column, from row `first` on, to a real multiple of its first
 * unit vector, and returns that multiple. */
SPECIALISED float make_reflector(Form form, float *v, HouseholderNumber *scale, const float *column,
                                 int first, float square)
{
    const size_t n = (size_t)form.padded;
    const HouseholderNumber head = number_at(form, column, first);
    const bool negligible = square < NEGLIGIBLE_SQUARE;
    const float multiple = negligible ? 1 : -copysignf(sqrtf(square), head.re);
    const HouseholderNumber pivot = {head.re - multiple, head.im};
    const float inverse = 1 / (pivot.re * pivot.re + pivot.im * pivot.im);
    const HouseholderNumber factor = {pivot.re * inverse, -pivot.im * inverse};
    *scale = negligible ? (HouseholderNumber){0, 0}
                        : (HouseholderNumber){-pivot.re / multiple, -pivot.im / multiple};
    const Lanes ones = (Lanes){0} + 1;
    for (int row = (first - 1) / LANES * LANES; row < form.size; row += LANES) {
        const Numbers tail = from_lane(load(form, column + row, n), first + 1 - row);
        const Lanes unit = lanes_from(ones, first - row) - lanes_from(ones, first + 1 - row);
        store(form, v + row, n, add_product(form, (Numbers){unit, {0}}, tail, factor));
    }
    return negligible ? 0 : multiple;
}

/* Updates the matrix from row and column `first` on, and multiplies that part by `next`. */
SPECIALISED void update_and_multiply(Form form, float *product, float *matrix,
                                     HouseholderUpdate update, const float *next, int first)
{
    const size_t n = (size_t)form.padded;
    for (int row = first / LANES * LANES; row < form.size; row += LANES) {
        const Numbers v = load(form, update.v + row, n), w = load(form, update.w + row, n);
        float *panel = panel_at(form, matrix, row, first);
        Dot dot = {0};
        for (int column = first; column < form.size; column++, panel += LANES * parts(form)) {
            const Numbers entries = updated(form, load(form, panel, LANES), v, w, update, column);
            dot_add(form, &dot, entries, number_at(form, next, column));
            store(form, panel, LANES, entries);
        }
        store(form, product + row, n, from_lane(dot_total(&dot, 1), first - row));
    }
}

/* w = scale * product - |scale|^2 / 2 * (v^H product) * v */
SPECIALISED void make_partner(Form form, float *w, const float *product, const float *v,
                              HouseholderNumber scale, int first)
{
    const size_t n = (size_t)form.padded;
    const int start = first / LANES * LANES;
    Lanes sum = {0};
    for (int row = start; row < form.size; row += LANES) {
        const Numbers a = load(form, v + row, n), b = load(form, product + row, n);
        sum += a.re * b.re + a.im * b.im;
    }
    const float share = -0.5f * (scale.re * scale.re + scale.im * scale.im) * lanes_sum(sum);
    for (int row = start; row < form.size; row += LANES) {
        const Numbers a = load(form, v + row, n);
        store(form, w + row, n,
              add_product(form, (Numbers){share * a.re, share * a.im}, load(form, product + row, n),
                          scale));
    }
}

SPECIALISED void reduce_form(Form form, const Householder *q, const float *gram, float scale,
                             Tridiagonal *t)
{
    const size_t row_floats = (size_t)form.padded * parts(form);
    float *matrix = q->work + HOUSEHOLDER_SPARE_ROWS * row_floats;
    float *zeros = memset(q->work, 0, HOUSEHOLDER_SPARE_ROWS * row_floats * sizeof(float));
    float *w = zeros + row_floats, *column = w + row_floats, *product = column + row_floats;
    HouseholderUpdate update = {zeros, w};
    pack(form, matrix, gram, scale);
    t->size = form.size;
    for (int k = 0;; k++) {
        const float square = fetch_column(form, column, matrix, update, k);
        t->diagonal[k] = column[k];
        t->beside[k] = 0;
        if (k + 1 == form.size)
            return;
        float *v = q->reflectors + (size_t)k * row_floats;
        HouseholderNumber reflector_scale;
        t->beside[k] = make_reflector(form, v, &reflector_scale, column, k + 1, square);
        q->scales[2 * k] = reflector_scale.re;
        q->scales[2 * k + 1] = reflector_scale.im;
        update_and_multiply(form, product, matrix, update, v, k + 1);
        make_partner(form, w, product, v, reflector_scale, k + 1);
        update.v = v;
    }
}

/* Applies the reflectors, last first, to LANES columns that lie row after row in `panel`. */
SPECIALISED void apply_to_panel(Form form, const Householder *q, float *panel)
{
    const size_t row_floats = (size_t)form.padded * parts(form), step = LANES * parts(form);
    const float *previous = q->reflectors;
    Numbers owed = {{0}, {0}};
    for (int k = form.size - 2; k >= -1 && form.size > 1; k--) {
        const float *v = q->reflectors + (size_t)MAX(k, 0) * row_floats;
        Dot dot = {0};
        previous = k == form.size - 2 ? v : previous;
        for (int i = k + 1; i < form.size; i++) {
            float *row = panel + (size_t)i * step;
            const Numbers entries =
                subtract_product(form, load(form, row, LANES), owed, number_at(form, previous, i));
            dot_add(form, &dot, entries, number_at(form, v, i));
            store(form, row, LANES, entries);
        }
        const HouseholderNumber scale = {q->scales[2 * MAX(k, 0)], q->scales[2 * MAX(k, 0) + 1]};
        owed = add_product(form, (Numbers){{0}, {0}}, dot_total(&dot, -1), scale);
        previous = v;
    }
}

SPECIALISED void apply_form(Form form, const Householder *q, float *vectors, int stride, int count)
{
    const size_t size = (size_t)form.size, step = LANES * parts(form);
    for (int first = 0; first < count; first += LANES) {
        float *columns = vectors + first;
        for (size_t i = 0; i < size; i++)
            store(form, q->work + i * step, LANES,
                  (Numbers){lanes_load(columns + i * (size_t)stride), {0}});
        apply_to_panel(form, q, q->work);
        for (size_t i = 0; i < size; i++)
            store(form, columns + i * (size_t)stride, size * (size_t)stride,
                  load(form, q->work + i * step, LANES));
    }
}

static void reduce(const Householder *q, const float *gram, float scale, Tridiagonal *t)
{
    if (q->is_complex)
        reduce_form((Form){q->size, padded_length(q->size), true}, q, gram, scale, t);
    else
        reduce_form((Form){q->size, padded_length(q->size), false}, q, gram, scale, t);
}

static void apply(const Householder *q, float *vectors, int stride, int count)
{
    if (q->is_complex)
        apply_form((Form){q->size, padded_length(q->size), true}, q, vectors, stride, count);
    else
        apply_form((Form){q->size, padded_length(q->size), false}, q, vectors, stride, count);
}

const HouseholderKernels KERNEL_TABLE(householder_kernels) = {reduce, apply};
