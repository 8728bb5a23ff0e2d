/** Numbers of the class file format, which HotSpot keeps as they are. */

export const ACCESS = { static: 0x8, native: 0x100 };
export const UTF8_TAG = 1;
