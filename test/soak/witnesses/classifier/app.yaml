name: Classifier
description: Outlives its model's process, which the gestures example does not.
brezza:
  uses: [bridge, ei]
