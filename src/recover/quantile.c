/* Hoare's selection. */
#include "recover/quantile.h"

#include <assert.h>

#include "base/arithmetic.h"

float quantile(float *values, int count, double share)
{
    assert(count > 0);
    const int rank = MIN((int)(share * count), count - 1);
    for (int first = 0, last = count - 1; first < last;) {
        const float pivot = values[rank];
        int low = first, high = last;
        while (low <= high) {
            while (values[low] < pivot)
                low++;
            while (values[high] > pivot)
                high--;
            if (low > high)
                break;
            const float held = values[low];
            values[low++] = values[high];
            values[high--] = held;
        }
        first = high < rank ? low : first;
        last = low > rank ? high : last;
    }
    return values[rank];
}

int median_of_counts(const int *counts, int total)
{
    int level = 0;
    for (int below = counts[0]; 2 * below < total;)
        below += counts[++level];
    return level;
}
