package dev.oarlock.internal.cli;

import dev.oarlock.internal.text.Printable;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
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
    if (root instanceof FileSystemException ofFile) {
      // Its message is the path, which the caller has named.
      return Objects.requireNonNullElse(
          ofFile.getReason(),
          root instanceof NoSuchFileException
              ? "no such file or directory"
              : root instanceof AccessDeniedException ? "permission denied" : root.toString());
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
