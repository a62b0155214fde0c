package dev.oarlock.internal.cli;

import dev.oarlock.internal.text.Printable;
import picocli.CommandLine.ExitCode;

/** Why a command cannot be carried out, in words for whoever gave it. */
@SuppressWarnings("AnnotateFormatMethod") // Every value becomes a string first.
final class Failure extends RuntimeException {
  private static final long serialVersionUID = 1L;
  private static final int NOT_FOUND = 3;

  final int status;

  private Failure(int status, String format, Object... values) {
    super(Printable.format(format, values));
    this.status = status;
  }

  static Failure of(String format, Object... values) {
    return new Failure(ExitCode.SOFTWARE, format, values);
  }

  static Failure usage(String format, Object... values) {
    return new Failure(ExitCode.USAGE, format, values);
  }

  static Failure notFound(String format, Object... values) {
    return new Failure(NOT_FOUND, format, values);
  }
}
