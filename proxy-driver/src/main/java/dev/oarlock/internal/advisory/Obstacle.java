package dev.oarlock.internal.advisory;

/**
 * What is in the way of a claim.
 *
 * @param certain false if it is one of several that may hold the row
 * @param brief whether it will soon be known if it is really in the way, so that even NOWAIT sits
 *     it out
 */
record Obstacle(Stance stance, boolean certain, boolean brief) {
  Party party() {
    return stance.party();
  }

  Mark.Phase phase() {
    return stance.phase();
  }
}
