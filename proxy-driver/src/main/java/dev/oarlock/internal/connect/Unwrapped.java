package dev.oarlock.internal.connect;

import java.util.Properties;

/** Connection properties that tell the agent to let a call through to pgjdbc. */
public final class Unwrapped extends Properties {
  private static final long serialVersionUID = 1L;

  public Unwrapped(Properties properties) {
    putAll(properties);
  }
}
