package dev.oarlock.internal.config;

import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;

/**
 * The properties file named by {@code oarlock.config}. It is given to {@link Properties} an entry
 * at a time, so that a mistake has a line number and a repeated name is noticed.
 */
final class SettingsFile {
  private static final int MAX_BYTES = 4 << 20;
  private static final char UNDECODABLE = 0xfffd;

  private SettingsFile() {}

  static Layer read(String path) throws SQLException {
    String file = "the file " + Mistake.quote(path);
    byte[] bytes = bytesOf(path, file);
    List<String> lines = TextFiles.lines(bytes);

    List<Assignment> assignments = new ArrayList<>();
    int next = 0;
    while (next < lines.size()) {
      int first = next++;
      String line = lines.get(first);
      if (line.isEmpty() || line.startsWith("#") || line.startsWith("!")) {
        continue;
      }
      while (next < lines.size() && isContinued(lines.get(next - 1))) {
        next++;
      }
      String entry = String.join("\n", lines.subList(first, next));
      assignments.addAll(parseLeniently(entry, file + ", line " + (first + 1)));
    }
    return Layer.of(assignments);
  }

  private static byte[] bytesOf(String path, String file) throws SQLException {
    try (InputStream in = Files.newInputStream(Path.of(path))) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw Mistake.in(file, "it is over 4 MB, too large for a file of settings");
      }
      return bytes;
    } catch (NoSuchFileException e) {
      String base = Mistake.quote(Path.of("").toAbsolutePath().toString());
      String hint = Path.of(path).isAbsolute() ? "" : " in the working directory, " + base;
      throw Mistake.in(file, "oarlock.config names it, but there is no such file" + hint);
    } catch (AccessDeniedException e) {
      throw Mistake.in(file, "oarlock.config names it, but this process may not read it");
    } catch (IOException | InvalidPathException e) {
      // Not chained as the cause, whose message would repeat the path unmasked.
      throw Mistake.in(file, "it cannot be read: " + Mistake.quote(String.valueOf(e.getMessage())));
    }
  }

  private static boolean isContinued(String line) {
    int backslashes = 0;
    while (backslashes < line.length() && line.charAt(line.length() - 1 - backslashes) == '\\') {
      backslashes++;
    }
    return backslashes % 2 == 1;
  }

  /** What is valid in a properties file keeps its meaning. Only what is not gets a second look. */
  private static List<Assignment> parseLeniently(String entry, String source) throws SQLException {
    try {
      return parse(entry, source);
    } catch (SQLException notAsItStands) {
      return parse(asProperty(entry), source);
    }
  }

  /** Drops a comment at the end, and escapes what would end the name inside double quotes. */
  private static String asProperty(String entry) {
    StringBuilder property = new StringBuilder();
    boolean inName = true;
    boolean inQuotes = false;
    for (int i = 0; i < entry.length(); i++) {
      char c = entry.charAt(i);
      boolean endsName = c == '=' || c == ':' || c == ' ' || c == '\t';
      if (c == '\\' && i + 1 < entry.length()) {
        property.append(c).append(entry.charAt(++i));
        continue;
      }
      if (c == '#' && !inQuotes && startsComment(entry, i)) {
        break;
      }
      inQuotes ^= c == '"';
      inName &= inQuotes || !endsName;
      property.append(inName && endsName ? "\\" : "").append(c);
    }
    return property.toString();
  }

  /**
   * Not inside a word, as in the column order#. Not in place of the value, which would read as
   * none. Not on a continued line, where it would swallow the next.
   */
  private static boolean startsComment(String entry, int at) {
    String before = Blanks.trim(entry.substring(0, at));
    return before.length() < at
        && before.matches("(?s).*[\\s=:].*[^=:]")
        && entry.indexOf('\n', at) < 0;
  }

  private static List<Assignment> parse(String entry, String source) throws SQLException {
    // A guess at the code page could name another table, and leave the intended one unprotected.
    if (entry.indexOf(UNDECODABLE) >= 0 || entry.indexOf(0) >= 0) {
      throw Mistake.in(source, "the text is not valid UTF-8; save the file as UTF-8");
    }
    Properties properties = new Properties();
    try {
      properties.load(new StringReader(entry));
    } catch (IOException | IllegalArgumentException e) {
      throw Mistake.in(source, "a backslash and u must be followed by four hexadecimal digits");
    }
    List<Assignment> assignments = new ArrayList<>();
    for (String name : properties.stringPropertyNames()) {
      Assignment assignment =
          Assignment.parse(Address.withoutPrefix(name), properties.getProperty(name), source);
      if (assignment.address().setting() == Setting.CONFIG) {
        throw Mistake.in(source, "one file of settings cannot name another");
      }
      assignments.add(assignment);
    }
    return assignments;
  }
}
