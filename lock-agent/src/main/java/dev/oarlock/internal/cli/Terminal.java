package dev.oarlock.internal.cli;

import java.io.Console;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Standard output, which gets escape sequences only if it is a terminal. */
final class Terminal {
  /** How a piece of text stands out. */
  enum Style {
    PLAIN(""),
    STRONG("1"),
    FAINT("2"),
    BLOCKER("1;31"),
    WAITER("33");

    private final String code;

    Style(String code) {
      this.code = code;
    }

    String on(String text, boolean colour) {
      return colour && this != PLAIN ? CONTROL + code + "m" + text + CONTROL + "0m" : text;
    }
  }

  private static final String CONTROL = "\u001b[";
  private static final String CLEAR = CONTROL + "H" + CONTROL + "2J";
  private static final String WRAP_OFF = CONTROL + "?7l";
  private static final String WRAP_ON = CONTROL + "?7h";

  private Terminal() {}

  /** Null unless standard input and output are a terminal. */
  @SuppressWarnings("SystemConsoleNull") // It can be, before Java 22 and again from 25.
  static @Nullable Console console() {
    Console console = System.console();
    try {
      return console != null && (Boolean) Console.class.getMethod("isTerminal").invoke(console)
          ? console
          : null;
    } catch (ReflectiveOperationException beforeJava22) {
      return console;
    }
  }

  private static boolean takesEscapes() {
    return console() != null && !"dumb".equals(System.getenv("TERM"));
  }

  static boolean hasColour() {
    return takesEscapes() && System.getenv().getOrDefault("NO_COLOR", "").isEmpty();
  }

  static void print(List<String> lines) {
    lines.forEach(System.out::println);
  }

  /** Replaces the screen's contents with as much of the top as fits; elsewhere, just goes on. */
  static void redraw(List<String> lines) {
    if (!takesEscapes()) {
      print(lines);
      System.out.println();
      return;
    }
    int room = Math.max(1, height() - 1);
    String shown = String.join("\n", lines.subList(0, Math.min(lines.size(), room)));
    System.out.print(CLEAR + WRAP_OFF + shown + WRAP_ON + "\n");
    System.out.flush();
  }

  /** Java has no way of its own to ask. */
  private static int height() {
    try {
      Process stty =
          new ProcessBuilder("stty", "size")
              .redirectInput(Redirect.INHERIT)
              .redirectError(Redirect.DISCARD)
              .start();
      String size = new String(stty.getInputStream().readAllBytes(), StandardCharsets.US_ASCII);
      int rows = Integer.parseInt(size.split(" ", -1)[0]);
      return rows > 0 ? rows : Integer.MAX_VALUE;
    } catch (IOException | NumberFormatException unknown) {
      return Integer.MAX_VALUE;
    }
  }
}
