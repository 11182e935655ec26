/* Cuts YAML into texts that each fit into one options database. A piece has some of the keys, with the keys around them
   and every block that defines an anchor. Its other lines are blank, so that lines keep their numbers. */
#pragma once

/* Each line of the text ends with a newline. */
int YamlCountPieces(const char text[]);
/* The result is to free(). */
char *YamlPiece(const char text[], int piece);
