package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.sql.shape.Condition;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.text.Piece;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.Splicer;
import dev.oarlock.internal.sql.text.SqlText;
import dev.oarlock.internal.sql.text.Tokens;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Splices tests into a statement, so that it stops at the first locked record that it would change,
 * or passes over it.
 *
 * <p>A test must fire only for a row that meets the statement's own condition, but the server
 * evaluates conjuncts in any order. So the test repeats the conjuncts that are safe to repeat, and
 * takes in those that are not. The former also stay where the server can use indexes for them:
 *
 * <pre>
 * safe AND CASE WHEN once THEN CASE WHEN locked THEN CASE WHEN safe THEN stop END ELSE true END END
 * </pre>
 *
 * <p>The server may also test a row before it joins it, or before a view's own condition. So the
 * second {@code safe} takes in the FROM list and the view as subqueries. A locking SELECT has a
 * better place, its select list. However these guess, a locked row never passes.
 */
public final class Guards {
  /** Returns the rows noted in this transaction, for {@link #hitsIn}, and forgets them. */
  public static final String TAKE_NOTES =
      "SELECT pg_catalog.concat(pg_catalog.current_setting('oarlock.noted', true)); SET LOCAL oarlock.noted = ''";

  /** Half of what the protocol can carry, so that each may be sent twice. */
  private static final int MOST_REPEATED_PARAMETERS = 65_535 / 2;

  private static final Pattern HIT = Pattern.compile("oarlock_hit_([0-9]{1,9})_([0-9a-f.]*)_");

  /** What a test does with a locked row. */
  public enum Reaction {
    /** Fail the statement, with an error that {@link #hitIn} reads. */
    STOP,
    /** Pass over it, as SKIP LOCKED does. */
    PASS,
    /** Pass over it, and note it for {@link #TAKE_NOTES}. */
    NOTE
  }

  /**
   * A test of the rows of one access.
   *
   * @param id comes back in a {@link Hit}
   * @param avoided the records known to be locked
   * @param allowed if set, all other records count as locked too
   * @param askServer whether rows that the server has locked for others count as well
   */
  public record Test(
      int id,
      RowAccess access,
      Collection<RecordKey> avoided,
      @Nullable Collection<RecordKey> allowed,
      boolean askServer,
      Reaction reaction) {
    RowAccess.Guard guard() {
      return Objects.requireNonNull(access.guard());
    }
  }

  /** A locked row that a test came across, with its {@link KeySql#token}. */
  public record Hit(int id, String token) {}

  private final Tokens tokens;
  private final Splicer splicer;

  public Guards(Tokens tokens, Splicer splicer) {
    this.tokens = tokens;
    this.splicer = splicer;
  }

  public static @Nullable Hit hitIn(SQLException failure) {
    List<Hit> hits = hitsIn(String.valueOf(failure.getMessage()));
    return "22P02".equals(failure.getSQLState()) && !hits.isEmpty() ? hits.get(0) : null;
  }

  public static List<Hit> hitsIn(String text) {
    return HIT.matcher(text)
        .results()
        .map(hit -> new Hit(Integer.parseInt(hit.group(1)), hit.group(2)))
        .toList();
  }

  /** Adds all tests of one statement, and returns how many columns that added to its result. */
  public int add(List<Test> tests) {
    Map<Condition, List<Test>> inConditions = new LinkedHashMap<>();
    Map<RowTarget.SelectList, List<Test>> inLists = new LinkedHashMap<>();
    for (Test test : tests) {
      if (test.reaction == Reaction.NOTE) {
        UpsertFilter.add(test.access, tokens, splicer, row -> skipsArrival(test, row));
      }
      RowTarget.SelectList list = test.guard().site().list();
      if (list != null && test.reaction == Reaction.STOP && canTestIn(list, test)) {
        inLists.computeIfAbsent(list, key -> new ArrayList<>()).add(test);
      } else {
        for (Condition condition : test.guard().site().conditions()) {
          inConditions.computeIfAbsent(condition, key -> new ArrayList<>()).add(test);
        }
      }
    }
    inConditions.forEach(this::addToCondition);
    inLists.forEach(this::addToList);
    return (int) inLists.keySet().stream().filter(list -> list.subquery() == null).count();
  }

  /**
   * A subquery's {@code *} is tested from outside. There it has no tableoid, and lacks the rows
   * that OFFSET has locked and dropped.
   */
  private boolean canTestIn(RowTarget.SelectList list, Test test) {
    Span subquery = list.subquery();
    return subquery == null
        || !list.names().isEmpty()
        || (!test.guard().amongOtherTables()
            && IntStream.range(subquery.from(), subquery.to())
                .noneMatch(i -> tokens.is(i, "offset")));
  }

  /**
   * The server evaluates a volatile item after joining and sorting, for just the rows that it goes
   * on to lock. A subquery is wrapped, so that it keeps its columns.
   */
  private void addToList(RowTarget.SelectList list, List<Test> tests) {
    Span subquery = list.subquery();
    if (subquery != null && list.names().isEmpty()) {
      splicer.replace(
          subquery,
          pieces(
              "SELECT * FROM (",
              subquery,
              ") " + qualifierOf(tests.get(0)) + " WHERE " + verdict(tests)));
      return;
    }
    int end = list.items().to();
    String comma = list.items().isEmpty() ? " " : ", ";
    splicer.replace(new Span(end, end), pieces(comma + verdict(tests) + " AS oarlock_guard "));
    if (subquery != null) {
      String names =
          list.names().stream().map(SqlText::identifier).collect(Collectors.joining(", "));
      splicer.replace(subquery, pieces("SELECT " + names + " FROM (", subquery, ") oarlock_rows"));
    }
  }

  private void addToCondition(Condition condition, List<Test> tests) {
    Span span = condition.span();
    boolean passes = tests.stream().allMatch(test -> test.reaction == Reaction.PASS);
    List<Piece> guarded;
    if (!passes && !condition.finalSay()) {
      guarded = inAnyOrder(condition, tests);
    } else if (span.isEmpty()) {
      guarded = pieces(verdict(tests));
    } else if (passes) {
      guarded = pieces("(", span, ") AND " + verdict(tests));
    } else {
      guarded = pieces("CASE WHEN (", span, ") THEN " + verdict(tests) + " END");
    }
    splicer.replace(
        span, span.isEmpty() ? pieces(" " + condition.keyword() + " ", guarded, " ") : guarded);
  }

  private List<Piece> inAnyOrder(Condition condition, List<Test> tests) {
    RowAccess.Guard guard = tests.get(0).guard();
    Map<Boolean, List<Span>> conjuncts =
        condition.conjuncts().stream()
            .map(Condition.Conjunct::span)
            .collect(Collectors.partitioningBy(span -> canRepeat(span, guard)));
    List<Piece> once = allOf(Objects.requireNonNull(conjuncts.get(false)));
    List<Piece> safe = allOf(Objects.requireNonNull(conjuncts.get(true)));
    // Asking the server locks the row, so that must wait until the row is known to be wanted. Each
    // row is a suspect then, and subqueries for each would take too long.
    boolean asks = tests.stream().anyMatch(Test::askServer);
    String suspect =
        asks ? "true" : tests.stream().map(this::isLocked).collect(Collectors.joining(" OR "));
    return pieces(
        safe,
        " AND CASE WHEN ",
        once,
        " THEN CASE WHEN " + suspect + " THEN CASE WHEN ",
        asks ? safe : isWanted(safe, tests),
        " THEN " + verdict(tests) + " END ELSE true END END");
  }

  private boolean canRepeat(Span span, RowAccess.Guard guard) {
    boolean crowded = tokens.parametersIn(new Span(0, tokens.size())) > MOST_REPEATED_PARAMETERS;
    return !guard.onceOnly().contains(span) && !(crowded && tokens.parametersIn(span) > 0);
  }

  /** Whether a row meets the conjuncts, has a partner in the FROM list, and is in its view. */
  private List<Piece> isWanted(List<Piece> safe, List<Test> tests) {
    RowAccess.Guard guard = tests.get(0).guard();
    Condition.Conjunct joined = guard.site().joined();
    List<Piece> wanted =
        joined != null && canRepeat(joined.span(), guard)
            ? pieces("EXISTS (SELECT FROM ", joined.span(), " WHERE ", safe, ")")
            : pieces(safe);
    for (Test test : tests) {
      Name view = test.guard().view();
      if (view != null) {
        KeySql row = keyOf(test);
        String same = KeySql.of(row.key(), "oarlock_view", test.guard().keyNames()).sameAs(row);
        wanted.addAll(
            pieces(
                " AND EXISTS (SELECT FROM %s oarlock_view WHERE %s)"
                    .formatted(QualifiedNames.quoted(view), same)));
      }
    }
    return wanted;
  }

  /** True for a row that is not locked. */
  private String verdict(List<Test> tests) {
    return tests.stream()
        .map(test -> " WHEN " + isLocked(test) + " THEN " + react(test, keyOf(test)))
        .collect(Collectors.joining("", "CASE", " ELSE true END"));
  }

  /** False, and noted, for a row on its way in whose record is locked. */
  private String skipsArrival(Test test, KeySql row) {
    return "CASE WHEN %s THEN %s ELSE true END".formatted(isLocked(test, row), react(test, row));
  }

  private String isLocked(Test test) {
    String locked = isLocked(test, keyOf(test));
    return test.guard().amongOtherTables()
        ? "(%s AND %s)"
            .formatted(RowQueries.isIn(qualifierOf(test), test.access.table().oid()), locked)
        : locked;
  }

  private String isLocked(Test test, KeySql row) {
    List<String> ways = new ArrayList<>();
    if (!test.avoided.isEmpty()) {
      ways.add(row.isAmong(test.avoided));
    }
    if (test.allowed != null) {
      ways.add(test.allowed.isEmpty() ? "true" : "NOT " + row.isAmong(test.allowed));
    }
    if (test.askServer) {
      ways.add(
          new RowQueries(test.access.table().fromItem(), row.key())
              .isLocked(row, test.access.mode()));
    }
    return "(" + String.join(" OR ", ways) + ")";
  }

  private String react(Test test, KeySql row) {
    String hit = "pg_catalog.concat('oarlock_hit_%s_', %s, '_')".formatted(test.id, row.token());
    return switch (test.reaction) {
      case PASS -> "false";
      case NOTE ->
          "pg_catalog.set_config('oarlock.noted', pg_catalog.concat(pg_catalog.current_setting('oarlock.noted', true), %s), true) IS NULL"
              .formatted(hit);
      // SQL has no RAISE, but boolin quotes what it refuses. The clock makes the item volatile.
      case STOP ->
          "pg_catalog.boolin(pg_catalog.textout(pg_catalog.concat(%s, pg_catalog.clock_timestamp())))"
              .formatted(hit);
    };
  }

  private KeySql keyOf(Test test) {
    return KeySql.of(
        Objects.requireNonNull(test.access.key()), qualifierOf(test), test.guard().keyNames());
  }

  private String qualifierOf(Test test) {
    return tokens.text(test.guard().site().qualifier());
  }

  private static List<Piece> allOf(List<Span> conjuncts) {
    List<Piece> all = pieces("true");
    conjuncts.forEach(conjunct -> all.addAll(pieces(" AND (", conjunct, ")")));
    return all;
  }

  /** Makes pieces of texts, spans and lists of pieces. */
  static List<Piece> pieces(Object... parts) {
    List<Piece> pieces = new ArrayList<>();
    for (Object part : parts) {
      if (part instanceof List<?> list) {
        list.forEach(piece -> pieces.add((Piece) piece));
      } else {
        pieces.add(
            part instanceof Span span ? new Piece.Copy(span) : new Piece.Text((String) part));
      }
    }
    return pieces;
  }
}
