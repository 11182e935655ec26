/* Separation of variables: an expression of place and time as a sum of products, each of a function of place and one of
   time. Such a load is integrated over the grid once, and over time exactly. */
#pragma once
#include "input/expression/tree.h"

#define MOST_PRODUCTS 6

typedef struct {
  int   count;                  /* 0 if the expression's form does not allow it */
  char *text[MOST_PRODUCTS][2]; /* of place, and of time */
} ProductTexts;

/* No text is longer than `longest`. */
ProductTexts TreeSeparate(const Tree *tree, size_t longest);
void         ProductTextsFree(ProductTexts *texts);
