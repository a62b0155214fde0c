package dev.oarlock.internal.cli;

import dev.oarlock.internal.cli.Terminal.Style;
import dev.oarlock.internal.site.LostUpdate;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** Lost updates, as lines for a terminal. */
final class FindingsText {
  private static final int WIDTH = 80;
  private static final String INDENT = " ".repeat(9);

  private final List<String> lines = new ArrayList<>();
  private final boolean colour;

  private FindingsText(boolean colour) {
    this.colour = colour;
  }

  static List<String> of(List<Findings> all, boolean colour) {
    FindingsText text = new FindingsText(colour);
    all.forEach(text::add);
    return text.lines;
  }

  private void add(Findings findings) {
    if (!lines.isEmpty()) {
      lines.add("");
    }
    String states =
        findings.states().stream()
            .map(state -> findings.in(state).size() + " " + state)
            .collect(Collectors.joining(", ", " (", ")"));
    String summary = findings.sites().isEmpty() ? "no sites" : findings.totals() + states;
    lines.add(Style.STRONG.on(findings.title() + ": " + summary, colour));
    if (findings.sites().isEmpty()) {
      addWrapped("", "", Findings.NONE);
    }
    findings.sites().forEach(this::add);
  }

  private void add(LostUpdate site) {
    Style style =
        switch (site.state()) {
          case LostUpdate.LOSING, LostUpdate.UNPROTECTED -> Style.BLOCKER;
          case LostUpdate.AT_RISK -> Style.WAITER;
          default -> Style.STRONG;
        };
    String columns = site.columns().isEmpty() ? "" : " (" + site.columns() + ")";
    lines.add("");
    lines.add(
        style.on(site.state() + ": " + site.tableName() + columns, colour)
            + ", "
            + Findings.counts(site));
    addPlace("  read   ", site.readStatement(), site.readSite());
    addPlace("  write  ", site.writeStatement(), site.writeSite());
    if (!site.note().isEmpty()) {
      addWrapped("  note   ", INDENT, site.note());
    }
    addWrapped("  fix    ", INDENT, site.fix());
  }

  /** Frames stand as in a stack trace, which an IDE's terminal makes into links. */
  private void addPlace(String label, String statement, String callers) {
    lines.add(label + Findings.abridged(statement));
    Findings.frames(callers).forEach(frame -> lines.add(INDENT + "at " + frame));
  }

  private void addWrapped(String label, String indent, String prose) {
    StringBuilder line = new StringBuilder(label);
    for (String word : prose.split(" ", -1)) {
      if (line.length() > indent.length() && line.length() + 1 + word.length() > WIDTH) {
        lines.add(line.toString());
        line = new StringBuilder(indent);
      }
      line.append(line.length() > indent.length() ? " " : "").append(word);
    }
    lines.add(line.toString());
  }
}
