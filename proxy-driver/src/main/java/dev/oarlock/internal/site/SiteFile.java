package dev.oarlock.internal.site;

import dev.oarlock.internal.config.TextFiles;
import dev.oarlock.internal.text.Printable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Format 1 of the file that {@code lost_updates_file} names. Every later release has to read it.
 */
public final class SiteFile {
  /**
   * One site.
   *
   * @param counts of all JVMs and runs together
   * @param locking whether it last ran under {@code prevent} or {@code strict}
   */
  record Entry(SiteKey key, Usage usage, Counts counts, boolean locking) {}

  /** The text is not a file of sites that this release can read. */
  public static final class FormatException extends IOException {
    private static final long serialVersionUID = 1L;

    private final boolean isNewer;

    private FormatException(String message, boolean isNewer) {
      super(message);
      this.isNewer = isNewer;
    }

    /** Whether a later release has written it, so that it is not damaged. */
    boolean isNewer() {
      return isNewer;
    }
  }

  private static final int MOST_BYTES = 64 << 20;
  private static final String SITE = "[site]";
  private static final String END = "[end]";
  private static final String HEADER =
      """
      # Oarlock's sites: the reads that feed a write. To exempt one, give it "lock = off".
      # Oarlock rewrites this file, and keeps no other comments.
      format = 1
      """;
  private static final Pattern FORMAT = Pattern.compile("(?i)format\\h*=\\h*(\\d{1,9})");
  private static final Pattern COMMENT_OR_QUOTE = Pattern.compile("(?s)[#;].*|[\"']");
  private static final Set<String> NAMES =
      Set.of(
          "table",
          "read",
          "read_at",
          "write",
          "write_at",
          "column",
          "feeds",
          "reach",
          "writes",
          "repeats",
          "within",
          "group",
          "lock",
          "last_run",
          "executions",
          "lost",
          "breaks");

  private SiteFile() {}

  /** What a file says, worst first. */
  public static List<LostUpdate> findingsIn(Path file) throws IOException {
    byte[] contents = read(file);
    if (contents.length == 0) {
      // Oarlock writes no such file, so it must not pass for one with no findings.
      throw new FormatException("it is empty", false);
    }
    return parse(contents).stream()
        .map(
            entry ->
                LostUpdate.of(
                    entry.key.table(), entry.key, entry.usage, entry.counts, entry.locking, false))
        .sorted(LostUpdate.WORST_FIRST)
        .toList();
  }

  static byte[] read(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return in.readNBytes(MOST_BYTES);
    }
  }

  static List<Entry> parse(byte[] contents) throws FormatException {
    List<String> lines = TextFiles.lines(contents);
    List<Entry> entries = new ArrayList<>();
    Section section = null;
    boolean begun = false;
    boolean ended = false;
    for (int number = 1; number <= lines.size(); number++) {
      String line = lines.get(number - 1);
      String word = word(line);
      if (word.isEmpty()) {
        continue;
      }
      if (!begun) {
        requireFormat(word, number);
        begun = true;
      } else if (word.equalsIgnoreCase(SITE) || word.equalsIgnoreCase(END)) {
        if (section != null) {
          entries.add(section.entry());
        }
        ended = word.equalsIgnoreCase(END);
        section = ended ? null : new Section(number);
      } else if (section == null) {
        throw damage(number, "expected " + SITE);
      } else {
        section.add(line, number);
      }
    }
    if (!ended && contents.length > 0) {
      throw damage(lines.size(), "it does not end in " + END + ", so it may have been cut short");
    }
    return entries;
  }

  private static void requireFormat(String line, int number) throws FormatException {
    Matcher format = FORMAT.matcher(line);
    if (!format.matches() || Integer.parseInt(format.group(1)) < 1) {
      throw damage(number, "expected format = 1");
    }
    if (Integer.parseInt(format.group(1)) > 1) {
      throw new FormatException(
          "it has format " + format.group(1) + ", and this release of Oarlock reads only format 1",
          true);
    }
  }

  /** A person may have put quotes around a word, or a comment after it. */
  private static String word(String value) {
    return TextFiles.trim(COMMENT_OR_QUOTE.matcher(value).replaceAll(""));
  }

  private static FormatException damage(int line, String what) {
    return new FormatException("line " + line + ": " + what, false);
  }

  /** The lines of one site. */
  private static final class Section {
    private final int start;
    private final Map<String, List<String>> values = new HashMap<>();

    Section(int start) {
      this.start = start;
    }

    void add(String line, int number) throws FormatException {
      int equals = line.indexOf('=');
      String name =
          equals < 0 ? "" : TextFiles.trim(line.substring(0, equals)).toLowerCase(Locale.ROOT);
      if (!NAMES.contains(name)) {
        throw damage(
            number,
            equals < 0 ? "expected name = value" : "a site has no \"" + Printable.of(name) + "\"");
      }
      values
          .computeIfAbsent(name, key -> new ArrayList<>())
          .add(Printable.whole(unquoted(TextFiles.trim(line.substring(equals + 1)))));
    }

    Entry entry() throws FormatException {
      Set<Dependence> dependences = EnumSet.noneOf(Dependence.class);
      for (String word : all("feeds")) {
        dependences.add(choice("feeds", word, Dependence.values()));
      }
      if (dependences.isEmpty() || last("table", "").isEmpty() || last("read", "").isEmpty()) {
        throw damage(start, "a site needs table, read and feeds");
      }
      Usage usage =
          new Usage(
              new Place(last("write", ""), all("write_at")),
              Set.copyOf(all("column")),
              Set.copyOf(dependences),
              choice("reach", last("reach", "thread"), Reach.values()),
              (int) Math.min(number("writes", 1), Integer.MAX_VALUE),
              choice("repeats", last("repeats", "no"), new String[] {"yes", "no"}).equals("yes"),
              last("within", ""),
              last("group", ""),
              locking());
      return new Entry(
          new SiteKey(last("table", ""), new Place(last("read", ""), all("read_at"))),
          usage,
          new Counts(number("executions", 0), number("lost", 0), number("breaks", 0)),
          choice("last_run", last("last_run", "reported"), new String[] {"locked", "reported"})
              .equals("locked"));
    }

    /** A person may add "lock = off" above the line that is there. */
    private Usage.Locking locking() throws FormatException {
      Set<Usage.Locking> given = EnumSet.of(Usage.Locking.ON);
      for (String word : all("lock")) {
        given.add(choice("lock", word, Usage.Locking.values()));
      }
      return Collections.max(given);
    }

    private List<String> all(String name) {
      return values.getOrDefault(name, List.of());
    }

    private String last(String name, String otherwise) {
      return all(name).isEmpty() ? otherwise : all(name).get(all(name).size() - 1);
    }

    private long number(String name, long otherwise) throws FormatException {
      String text = word(last(name, Long.toString(otherwise)));
      if (!text.matches("[0-9]{1,18}")) {
        throw damage(start, "this site's " + name + " is not a number");
      }
      return Long.parseLong(text);
    }

    private <T> T choice(String name, String value, T[] choices) throws FormatException {
      for (T choice : choices) {
        if (choice.toString().equalsIgnoreCase(word(value))) {
          return choice;
        }
      }
      throw damage(
          start, "this site's " + name + " is not one of " + spelt(Arrays.toString(choices)));
    }
  }

  /** In a fixed order, so that two versions of a file can be compared. */
  static String format(Collection<Entry> entries) {
    return entries.stream()
        .map(SiteFile::format)
        .sorted()
        .collect(Collectors.joining("", HEADER, "\n" + END + "\n"));
  }

  private static String format(Entry entry) {
    Usage usage = entry.usage;
    StringBuilder text = new StringBuilder("\n" + SITE + "\n");
    add(text, "table", entry.key.table());
    add(text, "read", entry.key.read().statement());
    entry.key.read().frames().forEach(frame -> add(text, "read_at", frame));
    add(text, "write", usage.write().statement());
    usage.write().frames().forEach(frame -> add(text, "write_at", frame));
    new TreeSet<>(usage.columns()).forEach(column -> add(text, "column", column));
    new TreeSet<>(usage.dependences()).forEach(kind -> add(text, "feeds", spelt(kind)));
    add(text, "reach", spelt(usage.reach()));
    add(text, "writes", usage.writes());
    add(text, "repeats", usage.repeats() ? "yes" : "no");
    add(text, "within", usage.within());
    add(text, "group", usage.group());
    add(text, "lock", spelt(usage.locking()));
    add(text, "last_run", entry.locking ? "locked" : "reported");
    add(text, "executions", entry.counts.executions());
    add(text, "lost", entry.counts.lost());
    add(text, "breaks", entry.counts.breaks());
    return text.toString();
  }

  private static void add(StringBuilder text, String name, Object value) {
    String plain = value.toString();
    if (!plain.isEmpty()) {
      // A quoted name in SQL may begin or end with a blank.
      String quote = unquoted(TextFiles.trim(plain)).equals(plain) ? "" : "\"";
      text.append(name).append(" = ").append(quote).append(plain).append(quote).append('\n');
    }
  }

  private static String unquoted(String value) {
    return value.length() > 1 && value.startsWith("\"") && value.endsWith("\"")
        ? value.substring(1, value.length() - 1)
        : value;
  }

  private static String spelt(Object word) {
    return word.toString().toLowerCase(Locale.ROOT);
  }
}
