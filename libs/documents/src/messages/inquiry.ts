import { IsArray, IsIn, IsOptional, IsString } from 'class-validator';

/** Only the registry knows who a party is, whose a Binary, and what a uniqueId means. The other services ask it. */
export class Inquiry {
  @IsString()
  id!: string;

  /** A reference. */
  @IsOptional()
  @IsString()
  party?: string;

  @IsOptional()
  @IsString()
  binary?: string;

  /** Documents, as XDS names them. With a party, only that patient's are found. */
  @IsOptional()
  @IsString({ each: true })
  uniqueIds?: string[];
}

/** The bytes of one of the documents that share a uniqueId. */
export interface Copy {
  binary: string;
  mimeType: string;
}

export class Finding {
  @IsString()
  inquiry!: string;

  /** All that stands for the party. */
  @IsString({ each: true })
  names!: string[];

  /** Whether the Binary is that patient's, or another's, or no document's yet. */
  @IsOptional()
  @IsIn(['theirs', 'other', 'unused'])
  binary?: 'theirs' | 'other' | 'unused';

  /** One for each uniqueId: a copy for each patient who has that document. The first is to be given. */
  @IsOptional()
  @IsArray()
  documents?: Copy[][];

  /** The repositoryUniqueId under which those are held. */
  @IsOptional()
  @IsString()
  repository?: string;
}
