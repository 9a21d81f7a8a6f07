#pragma once

#include "libmatching/older_decoders.h"
