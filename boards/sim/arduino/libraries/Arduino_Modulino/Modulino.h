// The library's older name.
#pragma once

#include "Arduino_Modulino.h"
