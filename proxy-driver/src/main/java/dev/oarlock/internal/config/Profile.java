package dev.oarlock.internal.config;

import java.util.Map;

/** A named preset of other settings. It is the weakest of all sources. */
public enum Profile {
  /** The defaults of the settings are FairCom's. */
  FAIRCOM("faircom", Map.of()),
  FOURTH_DIMENSION(
      "4d",
      Map.of(
          "on_conflict",
          "skip",
          "lock_on_read",
          "try",
          "unload_on_save",
          "off",
          "unlock_in_transaction",
          "deferred")),
  ADVANTAGE(
      "advantage",
      Map.of(
          "on_conflict", "fail", "unlock_in_transaction", "deferred", "error_codes", "advantage")),
  DATAFLEX(
      "dataflex",
      Map.of(
          "lock_timeout",
          "60s",
          "unlock_in_transaction",
          "deferred",
          "granularity",
          "table",
          "error_codes",
          "dataflex"));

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
