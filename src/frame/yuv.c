#include "frame/yuv.h"

YuvWeights yuv_weights(ColourMatrix matrix)
{
    static const double RED_AND_BLUE[][2] = {[MATRIX_BT601] = {0.299, 0.114},
                                             [MATRIX_BT709] = {0.2126, 0.0722},
                                             [MATRIX_BT2020] = {0.2627, 0.0593},
                                             [MATRIX_YCGCO] = {0.299, 0.114}};
    const double red = RED_AND_BLUE[matrix][0], blue = RED_AND_BLUE[matrix][1];
    return (YuvWeights){red, 1 - red - blue, blue, 2 - 2 * red, 2 - 2 * blue};
}
