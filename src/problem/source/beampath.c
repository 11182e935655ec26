/* From -beam_* and the scan path to the stretches that heat the box. */
#include "base/option.h"
#include "problem/source/beam.h"

#define WIDEST_ELEMENT 2 /* standard deviations; with more, the peak temperature is lost */

PetscErrorCode BeamRead(MPI_Comm comm, PetscInt dim, Beam *beam)
{
  PetscReal *sigma  = beam->gaussian.sigma;
  PetscInt   format = 0;
  PetscBool  has_format, has_power, has_absorptivity, has_sigma;

  PetscFunctionBegin;
  beam->power = beam->absorptivity = 1;
  PetscOptionsBegin(comm, NULL, "A moving beam", NULL);
  PetscCall(OptionText(PetscOptionsObject, "-beam_path", "The file of a scan path", &beam->path));
  PetscCall(OptionChoice(PetscOptionsObject, "-beam_format", "Its format, which must be named", ScanFormats, &format,
                         &has_format));
  PetscCall(OptionReal(PetscOptionsObject, "-beam_power", "Watts, where the file holds multipliers", OPTION_NONNEGATIVE,
                       &beam->power, &has_power));
  PetscCall(OptionReal(PetscOptionsObject, "-beam_absorptivity", "The absorbed share", OPTION_UNIT_INTERVAL,
                       &beam->absorptivity, &has_absorptivity));
  PetscCall(OptionRealEach(PetscOptionsObject, "-beam_sigma", "Standard deviations sx,sy,sz; sz = 0 is a flux on zmax",
                           OPTION_NONNEGATIVE, 3, sigma, &has_sigma));
  PetscOptionsEnd();
  Require(beam->path || !(has_format || has_power || has_absorptivity || has_sigma), comm, "a beam needs -beam_path");
  if (!beam->path) PetscFunctionReturn(PETSC_SUCCESS);
  beam->format = (ScanFormat)format;
  Require(dim == 3, comm, "-beam_path needs -grid_dim 3");
  Require(has_format, comm,
          "-beam_path needs -beam_format 3dthesis, additivefoam, adamantine or events, since the formats look alike");
  Require(sigma[0] > 0 && sigma[1] > 0, comm, "-beam_path needs -beam_sigma sx,sy,sz, with sx and sy above 0");
  Require(has_power || beam->format == SCAN_ADDITIVEFOAM, comm,
          "-beam_format %s holds multipliers, so it needs -beam_power in watts", ScanFormats[format]);
  if (has_power && beam->format == SCAN_ADDITIVEFOAM) {
    PetscCall(Warn(comm, "-beam_power is not used, since -beam_format additivefoam holds watts"));
    beam->power = 1;
  }
  PetscCall(ScanPathRead(comm, beam->path, beam->format, &beam->listed, &beam->segments));
  beam->duration = beam->listed ? beam->segments[beam->listed - 1].end : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cuts a segment to where its centre is within so many standard deviations of heating the box, if it ever is. */
static PetscBool Clip(const Gaussian *gaussian, PetscReal reach, ScanSegment *s)
{
  const ScanSegment whole = *s;
  PetscReal         enter = 0, leave = 1;

  for (PetscInt d = 0; d < 3; d++) {
    const Axis     *axis   = &gaussian->grid->axis[d];
    const PetscReal margin = reach * gaussian->sigma[d], move = s->to[d] - s->from[d];
    const PetscReal low  = axis->breaks[0] - (d == 2 ? 0 : margin) - s->from[d],
                    high = axis->breaks[axis->elements] + margin - s->from[d];

    if (axis->periodic || gaussian->sigma[d] == 0) continue;
    if (move == 0 && (low >= 0 || high <= 0)) return PETSC_FALSE;
    if (move != 0)
      enter = PetscMax(enter, (move > 0 ? low : high) / move), leave = PetscMin(leave, (move > 0 ? high : low) / move);
  }
  if (enter > 0) s->start = whole.start + enter * (whole.end - whole.start);
  if (leave < 1) s->end = whole.start + leave * (whole.end - whole.start);
  for (PetscInt d = 0; d < 3; d++) {
    s->from[d] = whole.from[d] + enter * (whole.to[d] - whole.from[d]);
    s->to[d]   = whole.from[d] + leave * (whole.to[d] - whole.from[d]);
  }
  return s->start < s->end ? PETSC_TRUE : PETSC_FALSE;
}

/* Warns of the coarsest element at the ends and middles of the stretches. */
static PetscErrorCode WarnIfNarrow(const Beam *beam)
{
  const Gaussian *gaussian = &beam->gaussian;
  PetscReal       worst    = WIDEST_ELEMENT * (1 + 1e-9);
  PetscInt        along    = -1;

  PetscFunctionBegin;
  for (const ScanSegment *s = beam->segments; s < beam->segments + beam->count; s++) {
    ScanSegment inside = *s;

    if (!Clip(gaussian, 1e-6, &inside)) continue;
    for (PetscInt n = 0; n < 9; n++) {
      const PetscInt  d    = n / 3;
      const Axis     *axis = &gaussian->grid->axis[d];
      const PetscInt  e = AxisLocate(axis, inside.from[d] + (PetscReal)(n % 3) / 2 * (inside.to[d] - inside.from[d]) -
                                               (d == 2 ? gaussian->sigma[d] / 2 : 0));
      const PetscReal size = axis->breaks[e + 1] - axis->breaks[e];

      if (gaussian->sigma[d] > 0 && size > worst * gaussian->sigma[d]) worst = size / gaussian->sigma[d], along = d;
    }
  }
  if (along >= 0)
    PetscCall(Warn(gaussian->grid->comm,
                   "the beam is narrower than the elements on its path, which reach %g along %c: its energy is right, "
                   "but its temperatures need elements of size %g or less (-beam_sigma)",
                   worst * gaussian->sigma[along], "xyz"[along], gaussian -> sigma[along]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BeamSetUp(Beam *beam, GalphaGrid grid)
{
  PetscBool touches = PETSC_FALSE;

  PetscFunctionBegin;
  if (!beam->path) PetscFunctionReturn(PETSC_SUCCESS);
  Require(beam->gaussian.sigma[2] > 0 || !grid->axis[2].periodic, grid->comm,
          "-beam_sigma with sz = 0 heats zmax, but -grid_periodic joins the ends of the z axis");
  PetscCall(GaussianSetUp(&beam->gaussian, grid));
  for (PetscInt i = 0; i < beam->listed; i++) {
    ScanSegment segment = beam->segments[i], near = segment;

    segment.power *= beam->power * beam->absorptivity;
    if (segment.power == 0 || !Clip(&beam->gaussian, GAUSSIAN_REACH, &segment)) continue;
    if (Clip(&beam->gaussian, 3, &near)) touches = PETSC_TRUE;
    beam->segments[beam->count++] = segment;
  }
  if (!touches)
    PetscCall(Warn(
        grid->comm,
        "-beam_path %s never touches the box with its power on; check the box, and that the file's lengths are in %s",
        beam->path, beam->format == SCAN_3DTHESIS ? "millimetres" : "metres"));
  PetscCall(WarnIfNarrow(beam));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BeamDestroy(Beam *beam)
{
  PetscFunctionBegin;
  PetscCall(GaussianDestroy(&beam->gaussian));
  PetscCall(PetscFree(beam->segments));
  PetscCall(PetscFree(beam->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BeamView(const Beam *beam, MPI_Comm comm)
{
  const PetscReal *sigma = beam->gaussian.sigma;
  PetscReal        peak  = 0;
  char             line[FAULT_LENGTH];

  PetscFunctionBegin;
  if (!beam->path) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < beam->count; i++) peak = PetscMax(peak, beam->segments[i].power);
  (void)snprintf(line, sizeof(line),
                 "%s (%s): %" PetscInt_FMT " segment%s until t = %g; up to %g W absorbed; sigma = %g, %g, %g%s",
                 beam->path, ScanFormats[beam->format], beam->listed, beam->listed == 1 ? "" : "s", beam->duration,
                 peak, sigma[0], sigma[1], sigma[2], sigma[2] == 0 ? ", on zmax" : "");
  PetscCall(PetscPrintf(comm, "  beam       %s\n", line));
  PetscFunctionReturn(PETSC_SUCCESS);
}
