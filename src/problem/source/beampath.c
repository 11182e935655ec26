/* From the scan paths to the segments that heat the box. */
#include "problem/source/beamimpl.h"
#include "problem/spec/parts.h"

#define WIDEST_ELEMENT 2 /* standard deviations; with more, the peak temperature is lost */

/* Cuts a segment to where its centre is within so many standard deviations of heating the box, if it ever is. */
static PetscBool Clip(const Gaussian *gaussian, PetscReal reach, ScanSegment *s)
{
  const ScanSegment whole = *s;
  PetscReal         enter = 0, leave = 1;

  for (PetscInt d = 0; d < 3; d++) {
    const Axis     *axis   = &gaussian->grid->axis[d];
    const PetscReal margin = reach * gaussian->sigma[d], move = s->to[d] - s->from[d];
    const PetscReal low  = GaussianEnd(gaussian, d, 0) - (d == 2 ? 0 : margin) - s->from[d],
                    high = GaussianEnd(gaussian, d, 1) + margin - s->from[d];

    if (gaussian->sigma[d] == 0 && GaussianEnd(gaussian, d, 1) < axis->breaks[axis->elements]) return PETSC_FALSE;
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
  const Gaussian *gaussian = beam->gaussian;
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
                   "but its temperatures need elements of size %g or less (-%s_sigma)",
                   worst * gaussian->sigma[along], "xyz"[along], gaussian -> sigma[along], beam -> spec -> stem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepHeatingSegments(Beam *beam)
{
  const BeamSpec *spec = beam->spec;

  PetscFunctionBegin;
  BeamSelect(beam);
  PetscCall(PetscMalloc1(spec->count, &beam->segments));
  for (PetscInt i = 0; i < spec->count; i++) {
    ScanSegment segment = spec->segments[i];

    segment.power *= spec->power * spec->absorptivity;
    if (segment.power == 0 || !Clip(beam->gaussian, GAUSSIAN_REACH, &segment)) continue;
    for (PetscInt z = 0; BeamSelectBox(beam, z); z++) {
      ScanSegment near = spec->segments[i];

      if (Clip(beam->gaussian, 3, &near)) beam->touches = PETSC_TRUE;
    }
    beam->segments[beam->count++] = segment;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BeamsCreate(GalphaGrid grid, const Spec *spec, Beams *created)
{
  Beams beams;

  PetscFunctionBegin;
  *created = NULL;
  if (!spec->beams) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(created));
  beams        = *created;
  beams->count = spec->beams;
  PetscCall(PetscCalloc2(beams->count, &beams->beam, beams->count, &beams->rate));
  PetscCall(GaussianSetUp(&beams->gaussian, grid));
  if (SpecHasVoids(spec)) PetscCall(DisjointRegionsCreate(grid->axis, spec, PRESENCE, SOURCE, &beams->solid));
  for (PetscInt i = 0; i < beams->count; i++) {
    beams->beam[i] = (Beam){.spec = &spec->beam[i], .gaussian = &beams->gaussian, .solid = &beams->solid};
    PetscCall(KeepHeatingSegments(&beams->beam[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BeamsDestroy(Beams *handle)
{
  Beams beams = *handle;

  PetscFunctionBegin;
  if (!beams) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GaussianDestroy(&beams->gaussian));
  PetscCall(DisjointRegionsDestroy(&beams->solid));
  for (PetscInt i = 0; i < beams->count; i++) PetscCall(PetscFree(beams->beam[i].segments));
  PetscCall(PetscFree2(beams->beam, beams->rate));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The name holds the count, so that a restart with other beams does not meet a list of another length. */
PetscErrorCode BeamsAddToSnapshot(Beams beams, Snapshot *snapshot)
{
  if (!beams) return PETSC_SUCCESS;
  (void)snprintf(beams->rate_name, sizeof(beams->rate_name), "beam_powers_%" PetscInt_FMT, beams->count);
  return SnapshotAddValues(snapshot, beams->count > 1 ? beams->rate_name : "beam_power", SNAPSHOT_SHARED, beams->count,
                           beams->rate);
}

static PetscErrorCode ViewBeam(const Beam *beam)
{
  const BeamSpec  *spec  = beam->spec;
  const PetscReal *sigma = spec->sigma;
  MPI_Comm         comm  = beam->gaussian->grid->comm;
  PetscReal        peak  = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < beam->count; i++) peak = PetscMax(peak, beam->segments[i].power);
  PetscCall(PetscPrintf(comm, "  %-10s %s\n", spec->stem,
                        FaultText("%s (%s): %" PetscInt_FMT
                                  " segment%s until t = %g; up to %g W absorbed; sigma = %g, %g, %g%s",
                                  spec->path, ScanFormats[spec->format], spec->count, spec->count == 1 ? "" : "s",
                                  spec->segments[spec->count - 1].end, peak, sigma[0], sigma[1], sigma[2],
                                  sigma[2] == 0 ? ", on zmax" : "")));
  if (!beam->touches)
    PetscCall(Warn(
        comm,
        "-%s_path %s never touches the box with its power on; check the box, and that the file's lengths are in %s",
        spec->stem, spec->path, spec->format == SCAN_3DTHESIS ? "millimetres" : "metres"));
  BeamSelect(beam);
  PetscCall(WarnIfNarrow(beam));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BeamsView(Beams beams)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; beams && i < beams->count; i++) PetscCall(ViewBeam(&beams->beam[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
