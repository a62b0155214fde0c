package dev.oarlock.internal.config;

/** What a save or delete locks. */
public enum Granularity {
  RECORD,
  TABLE
}
