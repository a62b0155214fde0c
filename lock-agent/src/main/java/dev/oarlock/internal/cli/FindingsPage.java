package dev.oarlock.internal.cli;

import dev.oarlock.internal.site.LostUpdate;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;

/** Lost updates, as one HTML file that runs and loads nothing. */
@SuppressWarnings("AnnotateFormatMethod") // Every value becomes a string first.
final class FindingsPage {
  private static final Pattern SENTENCE_END = Pattern.compile("(?<=[^.]\\.) ");
  private static final String HEAD =
      """
      <!DOCTYPE html>
      <html lang="en">
      <head>
      <meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <title>Lost updates</title>
      <style>
      :root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --text: #1c2128; --faint: #57606a;
        --rule: #d4d9df; --bad: #b3261e; --risk: #8a5a00; --good: #1a7237 }
      @media (prefers-color-scheme: dark) {
        :root { --page: #12161b; --card: #1c2128; --text: #e6eaef; --faint: #a0aab5;
          --rule: #39414b; --bad: #ff8f87; --risk: #e9b949; --good: #6fd08c }
      }
      body { max-width: 68rem; margin: 0 auto; padding: 1rem; background: var(--page); color: var(--text);
        font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
      h1, h2, h3, h4, h5, p, ol, pre { margin: 0 }
      h2 { margin-top: 1.5rem; font-size: 1.2rem }
      h3 { margin-top: 2rem; color: var(--state); font-size: 1.2rem }
      h3::first-letter { text-transform: uppercase }
      h4 { font-size: 1.05rem }
      h5 { margin: .75rem 0 .25rem; color: var(--faint); font-size: .8rem; text-transform: uppercase }
      .bad { --state: var(--bad) } .risk { --state: var(--risk) } .good { --state: var(--good) }
      .faint, h4 span { color: var(--faint); font-weight: normal }
      nav { display: flex; flex-wrap: wrap; gap: .5rem; margin-top: .75rem }
      nav a { padding: .5rem 1rem; border: 1px solid; border-radius: .4rem; color: var(--state);
        font-weight: bold; text-decoration: none }
      article { margin-top: 1rem; padding: .75rem; overflow: hidden; background: var(--card); break-inside: avoid;
        border: 1px solid var(--rule); border-left: .3rem solid var(--state); border-radius: .4rem }
      header { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0 1rem }
      header b { color: var(--state) }
      .places { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr)); gap: 0 1rem }
      pre, ol { font: .85rem/1.45 ui-monospace, Menlo, Consolas, monospace }
      pre { padding: .5rem; background: var(--page); border-radius: .3rem; white-space: pre-wrap }
      summary { padding: .25rem 0; color: var(--faint); font-size: .85rem; cursor: pointer }
      ul { margin: 0; padding-left: 1.2rem }
      ol { margin-top: .4rem; padding: 0; list-style: none }
      ol li { padding-left: 3ch; text-indent: -3ch }
      li b { display: inline-block; text-indent: 0 }
      </style>
      </head>
      <body>
      <h1>Lost updates</h1>
      <p class="faint">Each site is a read after which the same thread writes what it read.
      If somebody else commits a change in between, that change is lost.</p>
      """;

  private final StringBuilder html = new StringBuilder(HEAD);
  private int groups;

  private FindingsPage() {}

  static String of(List<Findings> all) {
    FindingsPage page = new FindingsPage();
    all.forEach(page::addFindings);
    return page.html + "</body>\n</html>\n";
  }

  private void addFindings(Findings findings) {
    add("<h2>%s</h2>", findings.title());
    if (findings.sites().isEmpty()) {
      add("<p>%s</p>", Findings.NONE);
      return;
    }
    add("<p>%s</p><nav>", findings.totals());
    int group = groups;
    for (String state : findings.states()) {
      add(
          "<a class=\"%s\" href=\"#group%s\">%s %s</a>",
          styleOf(state), ++group, findings.in(state).size(), state);
    }
    add("</nav>");
    for (String state : findings.states()) {
      add("<section class=\"%s\" id=\"group%s\">", styleOf(state), ++groups);
      add("<h3>%s</h3><p class=\"faint\">%s</p>", state, meaningOf(state));
      findings.in(state).forEach(this::addSite);
      add("</section>");
    }
  }

  private void addSite(LostUpdate site) {
    add("<article><header><h4><bdi>%s</bdi>", site.tableName());
    if (!site.columns().isEmpty()) {
      add("<span>(<bdi>%s</bdi>)</span>", site.columns());
    }
    add("</h4><b>%s</b></header>", Findings.counts(site));
    if (!site.note().isEmpty()) {
      add("<p>%s</p>", site.note());
    }
    add("<div class=\"places\">");
    addPlace("Read", site.readStatement(), site.readSite());
    addPlace("Write", site.writeStatement(), site.writeSite());
    add("</div><h5>Fix in the source</h5><ul>");
    SENTENCE_END.splitAsStream(site.fix()).forEach(sentence -> add("<li>%s</li>", sentence));
    add("</ul></article>");
  }

  private void addPlace(String heading, String statement, String callers) {
    String abridged = Findings.abridged(statement);
    add("<div><h5>%s</h5><pre>%s</pre>", heading, abridged);
    if (!abridged.equals(statement)) {
      add("<details><summary>The whole statement</summary><pre>%s</pre></details>", statement);
    }
    add("<ol>");
    for (String frame : Findings.frames(callers)) {
      int line = frame.contains("(") ? frame.lastIndexOf('(') : frame.length();
      add("<li>at&#160;%s<b>%s</b></li>", frame.substring(0, line), frame.substring(line));
    }
    add("</ol></div>");
  }

  private static String styleOf(String state) {
    return switch (state) {
      case LostUpdate.AT_RISK -> "risk";
      case LostUpdate.PROTECTED -> "good";
      default -> "bad";
    };
  }

  private static String meaningOf(String state) {
    return switch (state) {
      case LostUpdate.LOSING ->
          "Updates have been lost here. Fix the source, or run with lost_updates=prevent.";
      case LostUpdate.UNPROTECTED -> "These take no lock, although the setting asks for one.";
      case LostUpdate.AT_RISK -> "No loss has been seen yet, but nothing prevents one.";
      case LostUpdate.PROTECTED ->
          "These take update locks. Their counts include losses from before that, and refused writes.";
      default -> "";
    };
  }

  /** All that reaches the page goes through here, so that no value can become markup. */
  private void add(String markup, Object... values) {
    html.append(markup.formatted(Arrays.stream(values).map(FindingsPage::escaped).toArray()))
        .append('\n');
  }

  private static String escaped(Object value) {
    return value
        .toString()
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;");
  }
}
