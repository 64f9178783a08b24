// Sketches look for this header to learn that the core can move a pin between GPIO and a bus.
#pragma once
