package dev.oarlock.compat.harness;

import java.util.Locale;

/** The values of {@code oarlock.coordination}. A test run has one, for all its connections. */
public enum Coordination {
  JVM,
  POSTGRES;

  public static final String SETTING = "oarlock.coordination";

  /** The build turns {@code -Dcoordination} into the system property that the driver reads too. */
  public static final Coordination CURRENT =
      valueOf(System.getProperty(SETTING, "jvm").toUpperCase(Locale.ROOT));

  public boolean isCurrent() {
    return this == CURRENT;
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
