/* Contact resistance: the term of R that joins the two sides of a jump in the splines.

   The splines jump across the whole plane of a contact. Where material meets outside the contact, a penalty closes the
   jump: a resistance so small that a millionth of an element would have as much. */
#pragma once
#include "problem/boundary/planes.h"

typedef struct _n_Contacts *Contacts;

/* NULL if there are none. */
PetscErrorCode ContactsCreate(GalphaGrid grid, const Spec *spec, const Planes *planes, Contacts *contacts);
PetscErrorCode ContactsDestroy(Contacts *contacts);
/* Sets the entries of the interfaces to their conductance times their area. There is an entry for each plane. */
void ContactsGetConductances(Contacts contacts, PetscReal conductance[]);
/* Collective. result += scale times the term for x, in which it is linear. */
PetscErrorCode ContactsAdd(Contacts contacts, PetscReal scale, const PetscScalar x[], PetscScalar result[]);
