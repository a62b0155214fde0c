package dev.oarlock.internal.cli;

import dev.oarlock.internal.text.Printable;
import java.util.Objects;
import picocli.CommandLine.ExitCode;

/** Why a command cannot be carried out, in words for whoever gave it. */
@SuppressWarnings("AnnotateFormatMethod") // Every value becomes a string first.
final class Failure extends RuntimeException {
  private static final long serialVersionUID = 1L;
  private static final int NOT_FOUND = 3;
  private static final int DEEPEST_CAUSE = 10;

  final int status;

  private Failure(int status, String format, Object... values) {
    super(Printable.format(format, values));
    this.status = status;
  }

  static Failure of(String format, Object... values) {
    return new Failure(ExitCode.SOFTWARE, format, values);
  }

  /** What went wrong at bottom, without the names of exception classes where there are words. */
  static String reason(Throwable failure) {
    Throwable root = failure;
    for (int depth = 0; root.getCause() != null && depth < DEEPEST_CAUSE; depth++) {
      root = root.getCause();
    }
    return Objects.requireNonNullElse(root.getMessage(), root.getClass().getSimpleName());
  }

  static Failure usage(String format, Object... values) {
    return new Failure(ExitCode.USAGE, format, values);
  }

  static Failure notFound(String format, Object... values) {
    return new Failure(NOT_FOUND, format, values);
  }
}
