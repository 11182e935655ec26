/* The configuration file: lines of -name value. */
#include "input/hotspot/packageimpl.h"

static const char *const PartNames[PACKAGE_PARTS] = {"chip", "interface", "spreader", "sink"};

static const Config Defaults = {.part        = {[PART_CHIP]      = {.thickness = 0.15e-3, .solid = {100, 1.75e6}},
                                                [PART_INTERFACE] = {.thickness = 20e-6, .solid = {4, 4e6}},
                                                [PART_SPREADER]  = {.thickness = 1e-3, .side = 30e-3, .solid = {400, 3.55e6}},
                                                [PART_SINK] = {.thickness = 6.9e-3, .side = 60e-3, .solid = {400, 3.55e6}}},
                                .resistance  = 0.1,
                                .capacitance = 140.4,
                                .ambient     = 318.15,
                                .initial     = 333.15,
                                .interval    = 3.333e-6};

/* Switches that change the physics, and so must be off. */
static const struct {
  const char *name, *meaning;
} Unsupported[] = {{"model_secondary", "the secondary path through the board"},
                   {"use_microfluidic_cooling", "microchannels"},
                   {"use_microchannels", "microchannels"},
                   {"leakage_used", "leakage power that depends on the temperature"},
                   {"package_model_used", "the model of fins and fan"},
                   {"dtm_used", "the clipping of initial temperatures for thermal management"},
                   {"block_omit_lateral", "a block model without lateral flow"}};

/* The settings of those models, of HotSpot's own solvers and of its floorplanner, each between spaces. */
static const char Ignored[] =
    " r_convec_sec c_convec_sec n_metal t_metal t_c4 s_c4 n_c4 s_sub t_sub s_solder t_solder s_pcb t_pcb"
    " pumping_pressure pump_internal_res inlet_temperature coolant_material coolant_capac coolant_res coolant_visc"
    " wall_material wall_capac wall_res htc network_file leakage_mode package_config_file thermal_threshold"
    " base_proc_freq model_type grid_rows grid_cols detailed_3D wrap_l2 l2_label model_rim rim_thickness compact_ratio"
    " n_orients P0 Davg Kmoves Rcool Rreject Nmax lambdaA lambdaT lambdaW ";

typedef struct {
  Words        *words;
  const char   *name, *value; /* the name has its dash */
  PetscBool     known;
  PackagePaths *paths;
  Config       *config;
} Setting;

/* Whether the setting's name is the two words together. */
static PetscBool Is(Setting *s, const char start[], const char end[])
{
  if (strncasecmp(s->name + 1, start, strlen(start)) != 0 || strcasecmp(s->name + 1 + strlen(start), end) != 0)
    return PETSC_FALSE;
  return s->known = PETSC_TRUE;
}

static PetscErrorCode TakeNumber(Setting *s, const char start[], const char end[], OptionRange range, PetscReal *number)
{
  return Is(s, start, end) ? WordsToNumber(s->words, s->value, s->name, range, number) : PETSC_SUCCESS;
}

static PetscBool NamesFile(const Setting *s)
{
  return strcmp(s->value, "(null)") ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode TakeInput(Setting *s, const char name[], char **path)
{
  return Is(s, name, "") && NamesFile(s) && !*path ? WordsLocate(s->words, s->value, path) : PETSC_SUCCESS;
}

static PetscErrorCode TakePart(Setting *s, PackagePart p)
{
  PartConfig *part = &s->config->part[p];

  PetscFunctionBegin;
  PetscCall(TakeNumber(s, "t_", PartNames[p], OPTION_POSITIVE, &part->thickness));
  PetscCall(TakeNumber(s, "k_", PartNames[p], OPTION_POSITIVE, &part->solid.conductivity));
  PetscCall(TakeNumber(s, "p_", PartNames[p], OPTION_POSITIVE, &part->solid.capacity));
  if (p >= PART_SPREADER) PetscCall(TakeNumber(s, "s_", PartNames[p], OPTION_POSITIVE, &part->side));
  if (!Is(s, "material_", PartNames[p])) PetscFunctionReturn(PETSC_SUCCESS);
  part->line = s->words->line;
  PetscCall(PetscStrallocpy(s->value, &part->material));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfSetting(const Setting *s, const char remark[])
{
  return Warn(s->words->comm, "%s, line %d: %.60s %.60s %s", s->words->path, s->words->line, s->name, s->value, remark);
}

static PetscErrorCode CheckOthers(Setting *s)
{
  char spaced[64];

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(Unsupported); i++) {
    PetscReal on = 0;

    PetscCall(TakeNumber(s, Unsupported[i].name, "", OPTION_ANY, &on));
    RequireOfLine(s->words, on == 0, "%s %.60s asks for %s, which heat does not support", s->name, s->value,
                  Unsupported[i].meaning);
  }
  if ((Is(s, "grid_steady_file", "") || Is(s, "grid_transient_file", "")) && NamesFile(s))
    PetscCall(WarnOfSetting(s, "is not written; -output_file holds the whole field"));
  if (Is(s, "grid_map_mode", "") && (!strcasecmp(s->value, "min") || !strcasecmp(s->value, "max")))
    PetscCall(WarnOfSetting(s, "is ignored: a block's temperature is its mean, and -summary has its extremes"));
  PetscCall(PetscSNPrintf(spaced, sizeof(spaced), " %s ", s->name + 1));
  if (!s->known && !strcasestr(Ignored, spaced))
    PetscCall(WarnOfSetting(s, "is not a setting of HotSpot, and is ignored"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Take(Setting *s)
{
  PetscFunctionBegin;
  for (PackagePart p = 0; p < PACKAGE_PARTS; p++) PetscCall(TakePart(s, p));
  PetscCall(TakeNumber(s, "r_convec", "", OPTION_NONNEGATIVE, &s->config->resistance));
  PetscCall(TakeNumber(s, "c_convec", "", OPTION_NONNEGATIVE, &s->config->capacitance));
  PetscCall(TakeNumber(s, "ambient", "", OPTION_NONNEGATIVE, &s->config->ambient));
  PetscCall(TakeNumber(s, "init_temp", "", OPTION_NONNEGATIVE, &s->config->initial));
  PetscCall(TakeNumber(s, "sampling_intvl", "", OPTION_POSITIVE, &s->config->interval));
  PetscCall(TakeInput(s, "init_file", &s->paths->initial));
  PetscCall(TakeInput(s, "grid_layer_file", &s->paths->layers));
  PetscCall(TakeInput(s, "materials_file", &s->paths->materials));
  if (Is(s, "steady_file", "") && NamesFile(s) && !s->paths->steady)
    PetscCall(PetscStrallocpy(s->value, &s->paths->steady));
  PetscCall(CheckOthers(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `earlier` holds the names and values so far, by turns. */
static PetscErrorCode ReadSetting(Setting *s, NameIndex *earlier)
{
  Words *w = s->words;

  PetscFunctionBegin;
  RequireOfLine(w, s->name[0] == '-' && !WordIsNumber(s->name), "'%.60s' is not a setting of the form -name value",
                s->name);
  RequireOfLine(w, w->taken < w->count, "%.60s has no value", s->name);
  PetscCall(WordsNext(w, &s->value));
  for (const NameEntry *entry = earlier->entry; entry && entry < earlier->entry + earlier->count; entry += 2) {
    if (strcasecmp(entry->name, s->name) != 0) continue;
    RequireOfLine(w, !strcmp(entry[1].name, s->value), "%.60s has another value on line %d; keep one of them", s->name,
                  (int)entry->number);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(NameIndexAdd(earlier, s->name, w->line));
  PetscCall(NameIndexAdd(earlier, s->value, w->line));
  PetscCall(Take(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConfigRead(MPI_Comm comm, PackagePaths *paths, Config *config)
{
  NameIndex   earlier = {0};
  Words       w;
  const char *name;

  PetscFunctionBegin;
  *config = Defaults;
  if (!paths->config) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(WordsOpen(comm, "-hotspot_config", paths->config, &w));
  PetscCall(WordsNext(&w, &name));
  Require(name, comm, "-hotspot_config: %s holds no setting; for HotSpot's defaults, leave the option out",
          paths->config);
  while (name) {
    PetscCall(ReadSetting(&(Setting){.words = &w, .name = name, .paths = paths, .config = config}, &earlier));
    PetscCall(WordsNext(&w, &name));
  }
  PetscCall(NameIndexDestroy(&earlier));
  PetscCall(WordsClose(&w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConfigDestroy(Config *config)
{
  PetscFunctionBegin;
  for (PackagePart p = 0; p < PACKAGE_PARTS; p++) PetscCall(PetscFree(config->part[p].material));
  PetscFunctionReturn(PETSC_SUCCESS);
}
