package dev.oarlock.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** How findings look in the terminal and on the page. */
class FindingsOutputTest {
  private static final String SITES =
      """
      [site]
      table = invoice
      read = SELECT max(n) FROM invoice
      read_at = shop.Till.bill(Till.java:7)
      write = INSERT INTO invoice VALUES (?)
      write_at = shop.Till.bill(Till.java:8)
      feeds = maximum
      lock = off
      executions = 1
      [site]
      table = account
      read = SELECT * FROM account WHERE id = ?
      read_at = shop.Accounts.find(Accounts.java:31)
      read_at = shop.Bank.shut(Bank.java:18)
      write = DELETE FROM account WHERE id = ?
      write_at = shop.Bank.shut(Bank.java:20)
      column = balance
      feeds = delete
      reach = transaction
      executions = 1200
      lost = 3
      breaks = 1
      """;

  @TempDir Path folder;

  @Test
  void theTextIsWorstFirstWithBothPlacesAndTheFix() throws IOException {
    assertThat(String.join("\n", FindingsText.of(findings(SITES), false)))
        .endsWith(
            """
            sites: 3 lost updates at 2 sites (1 losing, 1 at risk)

            losing: account (balance), 3 lost in 1,200 executions, 1 broken lock
              read   SELECT * FROM account WHERE id = ?
                     at shop.Accounts.find(Accounts.java:31)
                     at shop.Bank.shut(Bank.java:18)
              write  DELETE FROM account WHERE id = ?
                     at shop.Bank.shut(Bank.java:20)
              fix    Add FOR UPDATE to the read. Or have the DELETE test what was read, and
                     check its count.

            at risk: invoice, 0 lost in 1 execution
              read   SELECT max(n) FROM invoice
                     at shop.Till.bill(Till.java:7)
              write  INSERT INTO invoice VALUES (?)
                     at shop.Till.bill(Till.java:8)
              note   It is exempt: the file says lock = off.
              fix    Take the number from a sequence, or from a counter row with UPDATE ...
                     RETURNING.""");
  }

  @Test
  void soIsThePage() throws IOException {
    assertThat(FindingsPage.of(findings(SITES)))
        .containsSubsequence(
            "account",
            "Bank.java:18",
            "Bank.java:20",
            "<li>Add FOR UPDATE to the read.</li>",
            "invoice",
            "Till.java:7",
            "Till.java:8",
            "UPDATE ... RETURNING.</li>")
        .doesNotContain("<script", "src=", "url(", "@import", "//");
  }

  @Test
  void namesStayText() throws IOException {
    StringBuilder site = new StringBuilder("[site]\nfeeds = overwrite\n");
    for (String name :
        List.of("table", "read", "read_at", "write", "write_at", "column", "group")) {
      site.append(name).append(" = <img \"%s&lt;\u001b[2J\u202e>\n");
    }
    List<Findings> findings = findings(site.toString());

    String page = FindingsPage.of(findings);
    assertThat(page).doesNotContain("<img", "\u001b", "\u202e");
    assertThat(page.split("&lt;img &quot;%s&amp;lt;", -1)).hasSize(1 + 7);
    assertThat(String.join("\n", FindingsText.of(findings, false)))
        .contains("<img \"%s&lt;\\u001b[2J\\u202e>")
        .doesNotContain("\u001b", "\u202e");
  }

  @Test
  void aLongStatementKeepsItsEndAndThePageHasItWhole() throws IOException {
    String columns = "a,".repeat(500) + "b";
    List<Findings> findings = findings(SITES.replace("*", columns));

    assertThat(FindingsText.of(findings, false))
        .anyMatch(
            line ->
                line.matches("  read   SELECT [a,]+ \\.\\.\\. [a,]+b FROM account WHERE id = \\?"));
    assertThat(FindingsPage.of(findings)).contains(columns);
  }

  @Test
  void noFindingsComeWithWhatToCheck() throws IOException {
    assertThat(String.join(" ", FindingsText.of(findings(""), false)))
        .contains("no sites", Findings.NONE);
    assertThat(FindingsPage.of(findings(""))).contains(Findings.NONE);
  }

  private List<Findings> findings(String sites) throws IOException {
    return List.of(
        Findings.of(Files.writeString(folder.resolve("sites"), "format = 1\n" + sites + "[end]")));
  }
}
