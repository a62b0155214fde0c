/** Record keys, in a form that is equal exactly when the server finds the keys equal. */
@NullMarked
package dev.oarlock.internal.key;

import org.jspecify.annotations.NullMarked;
