package dev.oarlock.internal.context;

import java.util.function.ToLongFunction;

/** What a lock statement says about waiting. Immutable. */
public final class WaitClause {
  /** Nothing, so that the connection's settings decide. */
  public static final WaitClause UNSAID = new WaitClause(ConnectionSettings::defaultWaitNanos);

  /** A bare WAIT. */
  public static final WaitClause UNTIL_TIMEOUT =
      new WaitClause(ConnectionSettings::lockTimeoutNanos);

  private final ToLongFunction<ConnectionSettings> nanos;

  private WaitClause(ToLongFunction<ConnectionSettings> nanos) {
    this.nanos = nanos;
  }

  /** With 0, it is NOWAIT. */
  public static WaitClause atMost(long nanos) {
    return new WaitClause(settings -> nanos);
  }

  public long nanos(ConnectionSettings settings) {
    return nanos.applyAsLong(settings);
  }
}
