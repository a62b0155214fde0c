package dev.oarlock.internal.cli;

import java.io.Console;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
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
      return colour && this != PLAIN ? CONTROL + code + "m" + text + RESET : text;
    }
  }

  private record Size(int rows, int columns) {
    static final Size UNKNOWN = new Size(Integer.MAX_VALUE, Integer.MAX_VALUE);
  }

  private static final Pattern SIZE = Pattern.compile("([1-9][0-9]{0,4}) ([1-9][0-9]{0,4})");
  private static final Pattern STYLE = Pattern.compile("\\e\\[[0-9;]*m");
  private static final String CUT = "...";
  private static final String CONTROL = "\u001b[";
  private static final String RESET = CONTROL + "0m";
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
    Size size = size();
    // A character may take two columns, and then its line must still not wrap.
    String shown = String.join("\n", fit(lines, size.rows, size.columns));
    System.out.print(CLEAR + WRAP_OFF + shown + WRAP_ON + "\n");
    System.out.flush();
  }

  /** Leaves a row for the cursor. */
  static List<String> fit(List<String> lines, int rows, int columns) {
    int room = lines.size() < rows ? lines.size() : Math.max(0, rows - 2);
    List<String> shown = new ArrayList<>();
    lines.subList(0, room).forEach(line -> shown.add(clip(line, columns)));
    if (room < lines.size()) {
      shown.add(lines.size() - room + " more lines");
    }
    return shown;
  }

  private static String clip(String line, int columns) {
    if (STYLE.matcher(line).replaceAll("").length() <= columns) {
      return line;
    }
    Matcher style = STYLE.matcher(line);
    int end = 0;
    for (int width = 0; width < columns - CUT.length(); width++) {
      while (style.region(end, line.length()).lookingAt()) {
        end = style.end();
      }
      end++;
    }
    return line.substring(0, end) + CUT + (line.contains(CONTROL) ? RESET : "");
  }

  /** Java has no way of its own to ask. */
  private static Size size() {
    try {
      Process stty =
          new ProcessBuilder("stty", "size")
              .redirectInput(Redirect.INHERIT)
              .redirectError(Redirect.DISCARD)
              .start();
      Matcher size =
          SIZE.matcher(new String(stty.getInputStream().readAllBytes(), StandardCharsets.US_ASCII));
      return size.lookingAt()
          ? new Size(Integer.parseInt(size.group(1)), Integer.parseInt(size.group(2)))
          : Size.UNKNOWN;
    } catch (IOException noStty) {
      return Size.UNKNOWN;
    }
  }
}
