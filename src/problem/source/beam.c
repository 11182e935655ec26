/* The beam's load for a sub-step.

   Its shape is the mean over a window of the step's length, centred on the time of the load, as second order needs.
   That window is not the step, and the scheme weighs in earlier loads through V, so after the beam switches the heat
   in the box would be off for some steps. A correction of the total puts it right at the end of every step. */
#include "problem/source/beamimpl.h"

#define SMALL_CORRECTION 0.01 /* a share of the power that may simply scale the window's load */

/* The first segment that ends after a time. */
static PetscInt FindSegment(const Beam *beam, PetscReal time)
{
  PetscInt low = 0, high = beam->count;

  while (low < high) {
    const PetscInt middle = low + (high - low) / 2;

    if (beam->segments[middle].end <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/* One segment's part of Follow(), by the two-point Gauss rule on stretches no longer than sigma. A move along one axis
   changes only that axis's factor, so all its points share one product. */
static PetscReal FollowSegment(Gaussian *gaussian, const ScanSegment *s, PetscReal from, PetscReal to, PetscReal scale)
{
  PetscReal stretches = 1, energy = 0;
  PetscInt  moving = 0, axis = 0;

  for (PetscInt d = 0; d < 3; d++) {
    if (gaussian->sigma[d] == 0 || s->to[d] == s->from[d]) continue;
    stretches =
        PetscMax(stretches, ceil(fabs(s->to[d] - s->from[d]) * (to - from) / (s->end - s->start) / gaussian->sigma[d]));
    moving++, axis = d;
  }
  const PetscInt64 points = 2 * (PetscInt64)stretches;
  const PetscReal  each   = s->power * (to - from) / (PetscReal)points;

  for (PetscInt64 n = 0; n < points; n++) {
    const PetscReal place = (PetscReal)(n >> 1) + 0.5 + (n & 1 ? 0.5 : -0.5) / sqrt(3);
    const PetscReal share = (from - s->start + (to - from) * place / stretches) / (s->end - s->start);
    PetscReal       centre[3];

    for (PetscInt d = 0; d < 3; d++) centre[d] = s->from[d] + share * (s->to[d] - s->from[d]);
    energy += each * GaussianShare(gaussian, centre);
    if (scale == 0) continue;
    GaussianAddFactor(gaussian, axis, centre[axis], scale * each);
    if (moving <= 1 && n + 1 < points) continue;
    for (PetscInt d = 0; d < 3; d++)
      if (d != axis) GaussianAddFactor(gaussian, d, centre[d], 1);
    GaussianDeposit(gaussian);
  }
  return energy;
}

/* The energy that falls into the box between two times. Deposits `scale` times it. */
static PetscReal Follow(Beam *beam, PetscReal from, PetscReal to, PetscReal scale)
{
  PetscReal energy = 0;

  for (const ScanSegment *s = beam->segments + FindSegment(beam, from);
       s < beam->segments + beam->count && s->start < to; s++)
    for (PetscInt z = 0; BeamSelectBox(beam, z); z++)
      energy += FollowSegment(beam->gaussian, s, PetscMax(from, s->start), PetscMin(to, s->end), scale);
  return energy;
}

/* Deposits a power where the beam has been from the step before up to `to`, or else where it last was. */
static void Correct(Beam *beam, const LoadTime *load_time, PetscReal to, PetscReal power)
{
  PetscReal from = load_time->start - load_time->length, energy = Follow(beam, from, to, 0);

  for (PetscInt i = FindSegment(beam, from) - 1; energy < 1e-6 * fabs(power) * load_time->length && i >= 0; i--) {
    from   = PetscMax(beam->segments[i].start, beam->segments[i].end - load_time->length);
    energy = Follow(beam, from, to, 0);
    if (energy > 0) break;
  }
  if (energy > 0) (void)Follow(beam, from, to, power / energy);
}

/* Adds one beam's load for a sub-step. `rate` is the beam's part of the rate V, as a power. */
static void DepositBeam(Beam *beam, PetscReal rate, const LoadTime *load_time)
{
  const PetscReal tau = load_time->length, start = load_time->start, end = start + tau;

  BeamSelect(beam);
  if (load_time->instant) {
    beam->next_rate = Follow(beam, start, end, 1 / tau) / tau;
    return;
  }
  const PetscReal from = load_time->time - tau / 2, to = load_time->time + tau / 2;
  const PetscReal mean = Follow(beam, start, end, 0) / tau, window = Follow(beam, from, to, 0) / tau;
  const PetscReal needed = rate + load_time->alpha_m / load_time->gamma * (mean - rate);

  beam->next_rate = rate + (mean - rate) / load_time->gamma;
  if (fabs(needed - window) < SMALL_CORRECTION * window) (void)Follow(beam, from, to, needed / (window * tau));
  else {
    (void)Follow(beam, from, to, 1 / tau);
    if (needed != window) Correct(beam, load_time, PetscMax(to, end), needed - window);
  }
}

Patch BeamsLoad(Beams beams, const LoadTime *load_time)
{
  if (!beams) return (Patch){0};
  GaussianClear(&beams->gaussian);
  for (PetscInt i = 0; i < beams->count; i++) DepositBeam(&beams->beam[i], beams->rate[i], load_time);
  return GaussianSum(&beams->gaussian);
}

void BeamsAccept(Beams beams)
{
  for (PetscInt i = 0; beams && i < beams->count; i++) beams->rate[i] = beams->beam[i].next_rate;
}
