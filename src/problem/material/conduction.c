#include "problem/material/conduction.h"
#include <search.h>
#include "problem/integration/integrate.h"
#include "problem/spec/parts.h"
#include "tensor/kronecker/kronecker.h"

#define LEAST_MELTING_RANGE 1e-3 /* times the latent heat over the specific heat */
#define MOST_TERMS          24   /* beyond this many Kronecker products, sum factorisation is the cheaper */

/* One box's share of M and K, when the materials are constant. */
typedef struct {
  Band      mass[3], stiffness[3];
  PetscReal capacity;
} KroneckerTerm;

struct _n_Conduction {
  GalphaGrid     grid;
  Space          space;
  Materials      materials;
  PetscBool      voids;
  PetscInt       properties, terms;
  Property      *property;
  void          *search_tree; /* of the properties, while they are created */
  KroneckerTerm *term;        /* NULL for sum factorisation */
};

static int CompareReals(PetscReal a, PetscReal b)
{
  return (a > b) - (a < b);
}

static int CompareMelting(Melting a, Melting b)
{
  return a.heat != b.heat         ? CompareReals(a.heat, b.heat)
         : a.solidus != b.solidus ? CompareReals(a.solidus, b.solidus)
                                  : CompareReals(a.liquidus, b.liquidus);
}

/* Orders properties by their melting, and then by their factors, or by their value if that is constant. */
static int CompareProperties(const void *first, const void *second)
{
  const Property *a = first, *b = second;
  const int       order     = CompareMelting(a->melting, b->melting);
  const int       varies[2] = {ValueUses(a->factor[0]) | ValueUses(a->factor[1]),
                               ValueUses(b->factor[0]) | ValueUses(b->factor[1])};

  if (order || varies[0] != varies[1]) return order ? order : varies[0] - varies[1];
  if (varies[0] || a->melting.heat != 0) return memcmp(a->factor, b->factor, sizeof(a->factor));
  return CompareReals(a->constant, b->constant);
}

/* The property with these factors, or with the same constant value. */
static PetscErrorCode FindProperty(Conduction m, Value first, Value second, Melting melting, Property **found)
{
  const PetscReal  constant = ValueUses(first) | ValueUses(second) ? 0 : FactorAt(first, 0) * FactorAt(second, 0);
  const Property   wanted   = {.factor = {first, second}, .constant = constant, .melting = melting};
  Property *const *known    = tfind(&wanted, &m->search_tree, CompareProperties);

  PetscFunctionBegin;
  *found = known ? *known : &m->property[m->properties++];
  if (known) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PropertyCreate(first, second, melting, *found));
  PetscCheck(tsearch(*found, &m->search_tree, CompareProperties), PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory");
  m->materials.uses |= (*found)->uses;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The term of a box that holds a material, less another if that is given. */
static PetscErrorCode CreateTerm(GalphaGrid grid, const DisjointRegion *box, const Material *material,
                                 const Material *less, KroneckerTerm *term)
{
  PetscReal coefficient[PROPERTIES], *weight;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < PROPERTIES; i++)
    coefficient[i] = material->property[i]->constant - (less ? less->property[i]->constant : 0);
  term->capacity = coefficient[CAPACITY];
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(PetscCalloc1(grid->axis[d].elements, &weight));
    for (PetscInt e = box->low[d]; e < box->high[d]; e++) weight[e] = 1;
    PetscCall(AxisCreateMass(&grid->axis[d], weight, &term->mass[d]));
    for (PetscInt e = box->low[d]; e < box->high[d]; e++) weight[e] = coefficient[d];
    PetscCall(AxisCreateStiffness(&grid->axis[d], weight, &term->stiffness[d]));
    PetscCall(PetscFree(weight));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The boxes of another material, up to the most that can have terms. */
static PetscInt CountOthers(Conduction m, const Material *material)
{
  PetscInt others = 0;

  for (PetscInt z = 0; z < m->materials.disjoint.count && others < MOST_TERMS; z++)
    others += !SameMaterial(material, &m->materials.material[z]);
  return others;
}

/* Writes M and K as sums of Kronecker products: one term for a background material in the whole box, and one for the
   difference in each box of another material. The differences lose digits if the background conducts far better, so in
   choosing it a tenfold conductivity costs as much as one more term. */
static PetscErrorCode CreateTerms(Conduction m)
{
  const Axis          *axis    = m->grid->axis;
  const DisjointRegion whole   = {.high = {axis[0].elements, axis[1].elements, axis[2].elements}};
  const Material      *filling = NULL;
  PetscReal            least   = PETSC_MAX_REAL;

  PetscFunctionBegin;
  for (const Material *candidate = m->materials.material;
       candidate < m->materials.material + PetscMin(m->materials.disjoint.count, MOST_TERMS); candidate++) {
    const PetscInt  others = CountOthers(m, candidate);
    const PetscReal cost   = (PetscReal)others + log10(candidate->property[0]->constant);

    if (others < MOST_TERMS && cost < least) least = cost, filling = candidate;
  }
  if (!filling) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(MOST_TERMS, &m->term));
  PetscCall(CreateTerm(m->grid, &whole, filling, NULL, &m->term[m->terms++]));
  for (PetscInt z = 0; z < m->materials.disjoint.count; z++)
    if (!SameMaterial(filling, &m->materials.material[z]))
      PetscCall(
          CreateTerm(m->grid, &m->materials.disjoint.box[z], &m->materials.material[z], filling, &m->term[m->terms++]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With voids nothing fills the box, so each box of material has a term. */
static PetscErrorCode CreateTermsOfBoxes(Conduction m)
{
  const Materials *materials = &m->materials;

  PetscFunctionBegin;
  if (materials->disjoint.count > MOST_TERMS) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(MOST_TERMS, &m->term));
  for (PetscInt z = 0; z < materials->disjoint.count; z++)
    PetscCall(CreateTerm(m->grid, &materials->disjoint.box[z], &materials->material[z], NULL, &m->term[m->terms++]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConductionCreate(GalphaGrid grid, const Spec *spec, PetscBool kronecker, Conduction *conduction)
{
  Conduction m;

  PetscFunctionBegin;
  PetscCall(PetscNew(conduction));
  m  = *conduction;
  *m = (struct _n_Conduction){.grid = grid, .space = SpaceOfBox(grid), .voids = SpecHasVoids(spec)};
  PetscCall(DisjointRegionsCreate(grid->axis, spec, CONDUCTIVITY_X, LIQUIDUS, &m->materials.disjoint));
  PetscCall(PetscMalloc2(m->materials.disjoint.count, &m->materials.material, PROPERTIES * m->materials.disjoint.count,
                         &m->property));
  for (PetscInt z = 0; z < m->materials.disjoint.count; z++) {
    Value   value[SOURCE];
    Melting melting = {0};

    for (PetscInt q = 0; q < SOURCE; q++) value[q] = DisjointRegionValue(&m->materials.disjoint.box[z], spec, q);
    if (value[LATENT_HEAT] && FactorAt(value[LATENT_HEAT], 0) > 0 && !spec->steady)
      melting = (Melting){FactorAt(value[LATENT_HEAT], 0), FactorAt(value[SOLIDUS], 0), FactorAt(value[LIQUIDUS], 0)};
    for (PetscInt d = 0; d < 3; d++)
      PetscCall(FindProperty(m, value[CONDUCTIVITY_X + d], NULL, (Melting){0}, &m->materials.material[z].property[d]));
    PetscCall(
        FindProperty(m, value[DENSITY], value[SPECIFIC_HEAT], melting, &m->materials.material[z].property[CAPACITY]));
  }
  for (PetscInt i = 0; i < m->properties; i++) (void)tdelete(&m->property[i], &m->search_tree, CompareProperties);
  if (kronecker && !m->materials.uses) PetscCall(m->voids ? CreateTermsOfBoxes(m) : CreateTerms(m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConductionDestroy(Conduction *conduction)
{
  Conduction m = *conduction;

  PetscFunctionBegin;
  if (!m) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < m->properties; i++) PetscCall(PropertyDestroy(&m->property[i]));
  for (PetscInt i = 0; i < 3 * m->terms; i++) {
    PetscCall(BandDestroy(&m->term[i / 3].mass[i % 3]));
    PetscCall(BandDestroy(&m->term[i / 3].stiffness[i % 3]));
  }
  PetscCall(PetscFree(m->term));
  PetscCall(PetscFree2(m->materials.material, m->property));
  PetscCall(DisjointRegionsDestroy(&m->materials.disjoint));
  PetscCall(PetscFree(*conduction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal ConductionWidenMeltingRanges(Conduction m)
{
  PetscReal widest = 0;

  for (PetscInt z = 0; z < m->materials.disjoint.count; z++) {
    const DisjointRegion *box      = &m->materials.disjoint.box[z];
    Property             *capacity = m->materials.material[z].property[CAPACITY];
    Melting              *melting  = &capacity->melting;
    PetscReal             middle[3];

    if (melting->heat == 0) continue;
    for (PetscInt d = 0; d < 3; d++)
      middle[d] = (m->grid->axis[d].breaks[box->low[d]] + m->grid->axis[d].breaks[box->high[d]]) / 2;
    const PetscReal least = LEAST_MELTING_RANGE * melting->heat /
                            (capacity->factor[1] ? ValueAt(capacity->factor[1], middle, 0, melting->solidus) : 1);

    if (!(melting->liquidus < melting->solidus + least)) continue;
    melting->liquidus = melting->solidus + least;
    widest            = PetscMax(widest, least);
  }
  return widest;
}

const Materials *ConductionGetMaterials(Conduction conduction)
{
  return &conduction->materials;
}

typedef struct {
  Conduction conduction;
  PetscReal  a, b;
  PetscBool  derivative; /* the second field is x */
  Value      given;      /* the temperature, in place of a field */
} Pass;

static void Store(const Pass *pass, const Material *material, const Points *points, const PetscScalar x[],
                  PetscScalar test[])
{
  PetscReal capacity[ROW_POINTS], heat[ROW_POINTS];

  if (pass->a == 0) {
    memset(test, 0, (size_t)points->count * sizeof(*test));
    return;
  }
  PropertyAlong(material->property[CAPACITY], points, x ? WITH_NOTHING : WITH_INTEGRAL, capacity, heat);
  for (PetscInt i = 0; i < points->count; i++) test[i] = pass->a * (x ? capacity[i] * x[i] : heat[i]);
}

static void Conduct(const Pass *pass, const Material *material, const Points *points, const PointRow *row,
                    PetscInt first)
{
  const PetscReal b = pass->b;
  PetscReal       k[ROW_POINTS], slope[ROW_POINTS];

  for (PetscInt d = 0; d < 3; d++) {
    const PetscScalar *gradient = row->field[0][1 + d] + first;
    const PetscScalar *x = row->field[1][0] + first, *x_gradient = row->field[1][1 + d] + first;
    PetscScalar *restrict test = row->test[1 + d] + first;

    if (!d || material->property[d] != material->property[d - 1])
      PropertyAlong(material->property[d], points, pass->derivative ? WITH_SLOPE : WITH_NOTHING, k, slope);
    if (pass->derivative)
      for (PetscInt i = 0; i < points->count; i++) test[i] = b * (k[i] * x_gradient[i] + slope[i] * x[i] * gradient[i]);
    else
      for (PetscInt i = 0; i < points->count; i++) test[i] = b * k[i] * gradient[i];
  }
}

static void VisitRow(void *context, const PointRow *row)
{
  const Pass *pass = context;
  Conduction  m    = pass->conduction;
  PetscReal   given[ROW_POINTS];

  for (PetscInt c = 0; m->voids && c < (pass->b != 0 ? 4 : 1); c++)
    memset(row->test[c], 0, (size_t)row->count * sizeof(PetscScalar));
  for (PetscInt z = 0, first = 0;
       (z = DisjointRegionsNextInRow(&m->materials.disjoint, row, z)) < m->materials.disjoint.count; z++) {
    const PetscInt count  = DisjointRegionCutRow(&m->materials.disjoint.box[z], row, &first);
    const Points   points = {count,
                             m->grid->dim,
                             row->along + first,
                             row->point,
                             (pass->given ? given : row->field[0][0]) + first,
                           pass->given ? PETSC_FALSE : PETSC_TRUE};

    if (pass->given) ValueAlong(pass->given, count, 0, points.along, row->point, 0, NULL, given + first);
    Store(pass, &m->materials.material[z], &points, pass->derivative ? row->field[1][0] + first : NULL,
          row->test[0] + first);
    if (pass->b != 0) Conduct(pass, &m->materials.material[z], &points, row, first);
  }
}

PetscErrorCode ConductionApply(Conduction m, PetscReal a, PetscReal b, const PetscScalar u[], const PetscScalar x[],
                               PetscScalar result[])
{
  const Layout *layout = &m->space.layout;

  PetscFunctionBegin;
  if (x && !(m->materials.uses & VALUE_U)) u = x, x = NULL;
  for (const KroneckerTerm *term = m->term; m->term && term < m->term + m->terms; term++) {
    const Product product = {term->mass, term->stiffness, u, u, b, 0, a * term->capacity};
    const Patches so_far  = {term > m->term, {PatchOfArray(layout, 1, result)}};

    PetscCall(KroneckerMultiply(layout, &product, &so_far, result));
  }
  if (m->term) PetscFunctionReturn(PETSC_SUCCESS);

  Pass             pass       = {m, a, b, x ? PETSC_TRUE : PETSC_FALSE, NULL};
  const Quadrature quadrature = {.visit     = VisitRow,
                                 .context   = &pass,
                                 .gradients = b != 0 ? PETSC_TRUE : PETSC_FALSE,
                                 .field     = {u, x},
                                 .result    = result};

  for (PetscInt i = 0; i < m->properties; i++) m->property[i].places.at = 0;
  PetscCall(PetscArrayzero(result, LayoutPoints(layout)));
  PetscCall(QuadratureRun(&m->space, &quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConductionAddHeatOf(Conduction m, Value temperature, PetscScalar result[])
{
  Pass pass = {.conduction = m, .a = 1, .given = temperature};

  return QuadratureRun(&m->space, &(Quadrature){.visit   = VisitRow,
                                                .context = &pass,
                                                .extra = ExtraPoints(&m->space, ValueIsSmooth(temperature), PETSC_TRUE),
                                                .result = result});
}
