#pragma once
#define GALPHA_VERSION "1.0.0"
