#include "cli/spectrum.h"

#include "cli/console.h"

ShapeText shape_text(const TensorShape *shape)
{
    ShapeText out;
    size_t used = 0;
    for (int mode = 0; mode < shape->order; mode++)
        used += (size_t)snprintf(out.text + used, sizeof out.text - used, mode ? " x %d" : "%d",
                                 shape->sizes[mode]);
    return out;
}

/* Takes both; NULL where memory runs out. */
static json_t *appended(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

static json_t *integer_array(const int *values, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        array = appended(array, json_integer(values[i]));
    return array;
}

void report_set_tensor(Report *report, const TensorShape *shape, const TubeSettings *tubes)
{
    static const char *const axes[] = {
        [AXIS_TIME] = "time", [AXIS_WIDTH] = "width", [AXIS_HEIGHT] = "height"};
    report_set(report, "tensor_shape", integer_array(shape->sizes, (size_t)shape->order));
    report_set_text(report, "transform", tubes->transform == TRANSFORM_DCT ? "dct" : "dft");
    report_set_text(report, "tube_axis", axes[tubes->axis]);
}

void report_set_spectrum(Report *report, const Complexity *complexity, const TubeSettings *tubes)
{
    const TensorShape *shape = &complexity->shape;
    report_set_tensor(report, shape, tubes);
    report_set(report, "multi_rank", integer_array(complexity->multi_rank, shape_slices(shape)));
    report_set_integer(report, "tubal_rank", complexity->tubal_rank);
    report_set_number(report, "tnn", complexity->tnn);
    report_set_number(report, "ttn", complexity->ttn);
    json_t *norms = json_array();
    for (int i = 0; i < shape_full_rank(shape); i++)
        norms = appended(norms, report_number(complexity->tube_norms[i]));
    report_set(report, "tube_norms", norms);
}

void spectrum_print(const Complexity *complexity)
{
    console_clear();
    printf("spectrum of:   %s\n", shape_text(&complexity->shape).text);
    printf("tubal rank:    %d\n", complexity->tubal_rank);
    printf("TNN:           %.10g\n", complexity->tnn);
    printf("TTN:           %.10g\n", complexity->ttn);
    printf("multi-rank:   ");
    for (size_t slice = 0; slice < shape_slices(&complexity->shape); slice++)
        printf(" %d", complexity->multi_rank[slice]);
    printf("\ntube norms:   ");
    for (int i = 0; i < shape_full_rank(&complexity->shape); i++)
        printf(" %.6g", complexity->tube_norms[i]);
    printf("\n");
}
