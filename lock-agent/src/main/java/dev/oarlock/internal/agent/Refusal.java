package dev.oarlock.internal.agent;

import dev.oarlock.internal.text.Printable;

/** Why the agent cannot protect a JVM, in words for whoever started it. */
final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1L;

  @SuppressWarnings("AnnotateFormatMethod") // Every value becomes a string first.
  Refusal(String format, Object... values) {
    super(Printable.format(format, values));
  }
}
