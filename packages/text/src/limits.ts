/** The longest DN, filter or URL that is read, in UTF-16 code units. */
export const MAX_TEXT_LENGTH = 4194304;
export const TOO_LONG = 'The text is longer than the limit of 4 MiB';

export const MAX_FILTER_DEPTH = 256;
export const TOO_DEEP = 'The filter is nested deeper than the limit of 256 levels';
