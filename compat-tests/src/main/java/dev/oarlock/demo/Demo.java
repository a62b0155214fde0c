package dev.oarlock.demo;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.lang.ProcessBuilder.Redirect;

/** Plays the scenes. One that does not go as told throws, and the exit status is not zero. */
public final class Demo {
  private Demo() {}

  public static void main(String[] args) throws Exception {
    try (EmbeddedPostgres postgres =
        EmbeddedPostgres.builder().setOutputRedirector(Redirect.DISCARD).start()) {
      Shop shop = Shop.open(postgres.getPort());
      System.out.println("Oarlock, on an embedded PostgreSQL " + shop.serverVersion());
      LostUpdates.play(shop);
      RefusedRecord.play(shop);
      HeldBackReader.play(shop);
    }
  }

  static void check(boolean wentAsTold, String otherwise) {
    if (!wentAsTold) {
      throw new IllegalStateException("The demo failed: " + otherwise);
    }
  }
}
