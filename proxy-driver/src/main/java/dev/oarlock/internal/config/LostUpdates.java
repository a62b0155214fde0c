package dev.oarlock.internal.config;

/** What is done about reads that feed a write. Each does all that the one before it does. */
public enum LostUpdates {
  OFF,
  /** Find them. */
  REPORT,
  /** Have them take update locks. */
  PREVENT,
  /** Refuse the lost updates that remain. */
  STRICT;

  public boolean locks() {
    return this == PREVENT || this == STRICT;
  }
}
