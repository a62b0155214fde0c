package dev.oarlock.internal.sql.text;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;

/**
 * Builds changed SQL out of the original text, so that all it does not change stays as written. Not
 * thread-safe.
 */
public final class Splicer {
  private record Edit(Span span, List<Piece> pieces, int order) {}

  /** At one position: inserts in the order of the calls, then replacements from the outside in. */
  private static final Comparator<Edit> PRECEDENCE =
      Comparator.<Edit>comparingInt(e -> e.span().isEmpty() ? Integer.MIN_VALUE : -e.span().to())
          .thenComparingInt(e -> e.span().isEmpty() ? e.order() : -e.order());

  private final Tokens tokens;
  private final NavigableMap<Integer, List<Edit>> editsByStart = new TreeMap<>();
  private int editCount;

  public Splicer(Tokens tokens) {
    this.tokens = tokens;
  }

  /**
   * Puts pieces in the place of a span, or inserts them if it is empty. Spans may nest but not
   * cross; of two equal ones, the later is the outer. An insert at either edge of a replaced or
   * copied span lies outside it.
   */
  public void replace(Span span, List<Piece> pieces) {
    List<Edit> edits = editsByStart.computeIfAbsent(span.from(), start -> new ArrayList<>());
    edits.add(new Edit(span, List.copyOf(pieces), editCount++));
    edits.sort(PRECEDENCE);
  }

  public Spliced render() {
    Rendering rendering = new Rendering();
    rendering.span(new Span(0, tokens.size()), true);
    String before = tokens.sql().substring(0, tokens.start(0));
    String after = tokens.sql().substring(tokens.end(tokens.size() - 1));
    return new Spliced(before + rendering.sql + after, List.copyOf(rendering.parameters));
  }

  private final class Rendering {
    private final StringBuilder sql = new StringBuilder();
    private final List<Integer> parameters = new ArrayList<>();
    private final Set<Edit> underway = Collections.newSetFromMap(new IdentityHashMap<>());

    void span(Span span, boolean withEdges) {
      int done = span.from();
      for (List<Edit> edits : editsByStart.subMap(span.from(), true, span.to(), true).values()) {
        for (Edit edit : edits) {
          Span place = edit.span();
          boolean atEdge = place.to() == span.from() || place.from() == span.to();
          if (place.to() > span.to() || (atEdge && !withEdges) || underway.contains(edit)) {
            continue;
          }
          if (place.from() >= done) {
            original(done, place.from());
            expand(edit);
            done = place.to();
          } else if (place.to() > done) {
            throw new IllegalStateException(place + " crosses another replacement");
          }
        }
      }
      original(done, span.to());
    }

    private void expand(Edit edit) {
      underway.add(edit);
      for (Piece piece : edit.pieces()) {
        if (piece instanceof Piece.Copy copy) {
          span(copy.span(), false);
        } else if (piece instanceof Piece.Text text) {
          append(text.sql());
        }
      }
      underway.remove(edit);
    }

    /** Ends with a token, so a comment never swallows what follows. */
    private void original(int from, int to) {
      append(tokens.text(new Span(from, to)));
      for (int i = from; i < to; i++) {
        if (tokens.kind(i) == TokenKind.PARAMETER) {
          parameters.add(tokens.parameterIndex(i));
        }
      }
    }

    private void append(String text) {
      if (text.isEmpty()) {
        return;
      }
      if (!sql.isEmpty() && mayFuse(sql.charAt(sql.length() - 1), text.charAt(0))) {
        sql.append(' ');
      }
      sql.append(text);
    }

    private static boolean mayFuse(char left, char right) {
      return " \n(".indexOf(left) < 0 && " \n),;".indexOf(right) < 0;
    }
  }
}
