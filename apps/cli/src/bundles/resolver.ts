export * from '@ldapurl/resolver';
