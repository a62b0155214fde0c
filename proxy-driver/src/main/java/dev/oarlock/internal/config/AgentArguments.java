package dev.oarlock.internal.config;

import static dev.oarlock.internal.config.Mistake.quote;
import static java.util.stream.Collectors.joining;

import dev.oarlock.internal.text.Printable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What follows {@code -javaagent:oarlock-agent.jar=}: settings, and which databases. Immutable. */
public final class AgentArguments {
  public static final AgentArguments NONE = new AgentArguments(Layer.EMPTY, List.of());

  private static final String SOURCE = "the agent's arguments";
  private static final String INCLUDE = "include";

  private final Layer settings;

  /** Patterns for the names of databases; empty for all. */
  private final List<String> included;

  private AgentArguments(Layer settings, List<String> included) {
    this.settings = settings;
    this.included = List.copyOf(included);
  }

  /**
   * Reads {@code name=value,name=value}.
   *
   * @throws SQLException with SQLState 22023 if there is a mistake in it
   */
  public static AgentArguments parse(@Nullable String text) throws SQLException {
    List<Assignment> assignments = new ArrayList<>();
    List<String> included = new ArrayList<>();
    for (String argument : split(text == null ? "" : text)) {
      String name = SqlNames.split(argument, '=').get(0);
      String value = argument.substring(argument.indexOf('=', name.length()) + 1);
      if (name.equalsIgnoreCase(INCLUDE)) {
        included.addAll(patternsIn(value));
      } else if (Spelling.nearest(name, List.of(INCLUDE)).isPresent()) {
        throw Mistake.in(SOURCE, "unknown argument " + quote(name) + "; did you mean include?");
      } else {
        assignments.add(Assignment.parse(Address.withoutPrefix(name), value, SOURCE));
      }
    }
    return new AgentArguments(Layer.of(assignments), included);
  }

  /** A piece with no equals sign goes on with the value before it, as in {@code key=a,b}. */
  private static List<String> split(String text) throws SQLException {
    List<String> arguments = new ArrayList<>();
    for (String piece : text.isBlank() ? List.<String>of() : SqlNames.split(text, ',')) {
      if (SqlNames.split(piece, '=').size() > 1) {
        arguments.add(piece);
      } else if (arguments.isEmpty()) {
        throw Mistake.in(SOURCE, quote(piece) + " has no value; write name=value,name=value");
      } else {
        arguments.add(arguments.remove(arguments.size() - 1) + "," + piece);
      }
    }
    return arguments;
  }

  /** A pattern that can match nothing would leave a database unlocked in silence. */
  private static List<String> patternsIn(String value) throws SQLException {
    List<String> patterns = new ArrayList<>();
    for (String piece : SqlNames.split(value, ',')) {
      if (piece.startsWith("\"") && SqlNames.isIdentifier(piece)) {
        patterns.add(SqlNames.nameOf(piece));
      } else if (Setting.all().stream().anyMatch(setting -> isCalled(setting, piece))) {
        throw Mistake.in(
            SOURCE, quote(piece) + " has no value; a database of that name goes in double quotes");
      } else if (piece.matches("[^\\s\"/:;=|]+")) {
        patterns.add(piece);
      } else {
        throw Mistake.in(
            SOURCE,
            "include cannot be %s; expected names of databases, such as shop,branch_*"
                .formatted(quote(value)));
      }
    }
    return patterns;
  }

  /** A database may well be called config or key, but hardly lock_on_read. */
  private static boolean isCalled(Setting<?> setting, String piece) {
    return setting.name().contains("_")
        && setting.name().equalsIgnoreCase(Address.withoutPrefix(piece));
  }

  Layer settings() {
    return settings;
  }

  /** Whether a plain URL that leads to this database gets Oarlock. */
  public boolean includes(String database) {
    return included.isEmpty() || included.stream().anyMatch(glob -> matches(glob, database));
  }

  private static boolean matches(String glob, String name) {
    String regex = Arrays.stream(glob.split("\\*", -1)).map(Pattern::quote).collect(joining(".*"));
    return name.matches("(?isu)" + regex);
  }

  /** Which databases, to follow "protects" in a sentence. */
  public String describeDatabases() {
    return included.isEmpty()
        ? "every PostgreSQL database"
        : "the PostgreSQL databases named " + Printable.of(String.join(" or ", included));
  }

  /** The settings as the manual spells them; empty if there are none. */
  public String describeSettings() {
    return settings.values().entrySet().stream()
        .map(entry -> entry.getKey() + "=" + entry.getKey().setting().format(entry.getValue()))
        .map(Printable::of)
        .sorted()
        .collect(joining("; "));
  }
}
