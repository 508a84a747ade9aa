/* The change of light between two pictures, as a line through pairs of their values. */
#ifndef TSVD_RECOVER_LINE_FIT_H
#define TSVD_RECOVER_LINE_FIT_H

enum { LINE_FIT_MOST_POINTS = 1024 };

/* The values should span about 0 to 255. */
typedef struct {
    int count;
    float x[LINE_FIT_MOST_POINTS], y[LINE_FIT_MOST_POINTS];
} LinePoints;

typedef struct {
    float x, y; /* a point of the line, amid the others */
    float slope;
} LineFit;

/* Ignores a point that there is no room for. */
void line_points_add(LinePoints *points, float x, float y);

/* How far point `i` lies above the line. */
float line_residual(const LinePoints *points, int i, LineFit line);

/* Outliers are ignored. The slope is 1, and y is x, unless the points clearly say otherwise. */
LineFit line_fit(const LinePoints *points);
LineFit line_fit_with_slope(const LinePoints *points, float slope);

#endif
