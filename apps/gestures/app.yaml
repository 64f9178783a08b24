name: Gestures
description: Tells waving from nodding with a Modulino Movement, and shows which on the LED matrix.
icon: 👋
brezza:
  uses: [qwiic, matrix, ei]
