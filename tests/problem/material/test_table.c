/* Tabulated laws against the laws themselves, and against their integrals in closed form. */
#include "support/unit.h"
#include "problem/material/table.h"

#define POINTS 200

typedef double Function(double u);

static double Linear(double u)
{
  return 3 * u + u * u / 1000;
}

static double Decaying(double u)
{
  return 700 * (1 - exp(-u / 700));
}

static double Peaked(double u)
{
  return 600 * u + 1e4 * 2.5 * sqrt(PETSC_PI) * (erf((u - 1700) / 5) + 1);
}

static double Stepped(double u)
{
  return 2 * u + 98 * fmin(fmax(u - 1500.3, 0), 1.1);
}

/* Random temperatures from `low` to `high`, in runs as a row of points has them. */
static void Check(const char text[], Function *integral, double low, double high, double slope_tolerance)
{
  uint64_t      seed = 7;
  double        u[POINTS], value[POINTS], slope[POINTS], heat[POINTS];
  Value         function;
  PropertyTable table;

  OK(ValueCreate(PETSC_COMM_SELF, "-law", text, VALUE_U, VALUE_U, &function));
  OK(PropertyTableCreate(function, NULL, &table));
  for (int i = 0; i < POINTS; i++)
    u[i] = i % 9 ? u[i - 1] * (1 + 1e-4 * UnitRandom(&seed)) : low + (high - low) * UnitRandom(&seed);
  PropertyTableAlong(table, POINTS, u, WITH_SLOPE, value, slope);
  PropertyTableAlong(table, POINTS, u, WITH_INTEGRAL, value, heat);
  for (int i = 0; i < POINTS; i++) {
    const double exact = ValueAt(function, NULL, 0, u[i]), h = 1e-7 * u[i];
    const double rise = (ValueAt(function, NULL, 0, u[i] + h) - ValueAt(function, NULL, 0, u[i] - h)) / (2 * h);

    assert_close(value[i], exact, 1e-9 * exact);
    assert_close(heat[i], integral(u[i]), 1e-9 * fabs(integral(u[i])));
    assert_close(slope[i], rise, slope_tolerance * (fabs(rise) + exact / fabs(u[i])));
  }
  assert_false(FaultIsNoted());
  OK(PropertyTableDestroy(&table));
  OK(ValueDestroy(&function));
}

static void smooth_laws_hold_on_both_sides_of_zero(void **state)
{
  (void)state;
  Check("3+u/500", Linear, -900, 3000, 1e-6);
  Check("exp(-u/700)", Decaying, -900, 3000, 1e-6);
}

static void a_narrow_peak_keeps_its_latent_heat(void **state)
{
  (void)state;
  Check("600+1e4*exp(-((u-1700)/5)^2)", Peaked, 1670, 1740, 1e-4);
  Check("u>1500.3 && u<1501.4 ? 100 : 2", Stepped, 1495, 1510, 1e-6);
}

static void random_peaks_are_integrated_however_narrow(void **state)
{
  uint64_t seed = 11;

  (void)state;
  for (int trial = 0; trial < 30; trial++) {
    const double      centre = 300 + 2000 * UnitRandom(&seed), width = pow(10, 1 - 7 * UnitRandom(&seed)), u = 2500;
    const double      area[]   = {2, sqrt(PETSC_PI), 1};
    const char *const shapes[] = {"(abs(u-%.17g)<%.17g)", "exp(-((u-%.17g)/%.17g)^2)", "max(0,1-abs(u-%.17g)/%.17g)"};
    char              shape[128], text[256];
    double            value, heat;
    Value             function;
    PropertyTable     table;

    (void)snprintf(shape, sizeof(shape), shapes[trial % 3], centre, width);
    (void)snprintf(text, sizeof(text), "700+u/10+%.17g*%s", 2.7e5 / (area[trial % 3] * width), shape);
    OK(ValueCreate(PETSC_COMM_SELF, "-law", text, VALUE_U, VALUE_U, &function));
    OK(PropertyTableCreate(function, NULL, &table));
    PropertyTableAlong(table, 1, &u, WITH_INTEGRAL, &value, &heat);
    assert_close(heat, 700 * u + u * u / 20 + 2.7e5, 1);
    OK(PropertyTableDestroy(&table));
    OK(ValueDestroy(&function));
  }
}

static void an_infinite_enthalpy_is_noted(void **state)
{
  const double  u = 300;
  double        value, heat;
  char          fault[FAULT_LENGTH];
  Value         function;
  PropertyTable table;

  (void)state;
  OK(ValueCreate(PETSC_COMM_SELF, "-law", "1+1e4/u^2", VALUE_U, VALUE_U, &function));
  OK(PropertyTableCreate(NULL, function, &table));
  PropertyTableAlong(table, 1, &u, WITH_INTEGRAL, &value, &heat);
  OK(FaultTake(PETSC_COMM_SELF, fault));
  assert_non_null(strstr(fault, "-law grows without bound"));
  OK(PropertyTableDestroy(&table));
  OK(ValueDestroy(&function));
}

UNIT_MAIN(cmocka_unit_test(random_peaks_are_integrated_however_narrow),
          cmocka_unit_test(smooth_laws_hold_on_both_sides_of_zero),
          cmocka_unit_test(a_narrow_peak_keeps_its_latent_heat), cmocka_unit_test(an_infinite_enthalpy_is_noted))
