package dev.oarlock.internal.config;

import java.util.Map;

/** A named preset of other settings. It is the weakest of all sources. */
public enum Profile {
  FAIRCOM("faircom", Map.of("on_conflict", "wait", "lock_timeout", "0", "lock_on_read", "off"));

  private final String spelling;

  @SuppressWarnings("ImmutableEnumChecker") // Map.of is immutable.
  private final Map<String, String> preset;

  Profile(String spelling, Map<String, String> preset) {
    this.spelling = spelling;
    this.preset = preset;
  }

  Map<String, String> preset() {
    return preset;
  }

  /** The name as users write it, which need not be a Java identifier. */
  @Override
  public String toString() {
    return spelling;
  }
}
