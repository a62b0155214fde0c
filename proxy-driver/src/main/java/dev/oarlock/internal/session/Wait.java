package dev.oarlock.internal.session;

import java.util.function.ToLongFunction;

/** What a lock statement says about waiting. Immutable. */
final class Wait {
  /** Nothing, so that the connection's settings decide. */
  static final Wait UNSAID = new Wait(Link::defaultWaitNanos);

  /** A bare WAIT. */
  static final Wait UNTIL_TIMEOUT = new Wait(Link::lockTimeoutNanos);

  private final ToLongFunction<Link> nanos;

  private Wait(ToLongFunction<Link> nanos) {
    this.nanos = nanos;
  }

  /** With 0, it is NOWAIT. */
  static Wait atMost(long nanos) {
    return new Wait(link -> nanos);
  }

  long nanos(Link link) {
    return nanos.applyAsLong(link);
  }
}
