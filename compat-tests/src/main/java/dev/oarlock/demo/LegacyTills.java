package dev.oarlock.demo;

/** An application that has never heard of Oarlock. Its argument is the server's port. */
public final class LegacyTills {
  /** The exit status if updates were lost. */
  static final int LOST_SOME = 3;

  private LegacyTills() {}

  public static void main(String[] args) throws Exception {
    int lost = LostUpdates.countLost(new Shop(Integer.parseInt(args[0])), Shop.PLAIN, "");
    System.exit(lost == 0 ? 0 : LOST_SOME);
  }
}
