caption: Choose how long third parties keep cookies and site data
default: page-length
desc: |-
  This policy decides what becomes of the cookies and site data of a third party, which is a site that is embedded in another site's page.

  Setting the policy overrides the --third-party-storage switch and chrome://flags. If it is not set, users can choose, and the default is "page-length".

  <ph name="COOKIES_ALLOWED_FOR_URLS_POLICY_NAME">CookiesAllowedForUrls</ph> gives the sites that it lists their real cookies under any value. <ph name="COOKIES_BLOCKED_FOR_URLS_POLICY_NAME">CookiesBlockedForUrls</ph> always applies.
example_value: site-length
features:
  dynamic_refresh: false
  per_profile: false
items:
- caption: Keep it for one load of one page
  name: page_length
  value: page-length
- caption: Keep it until the last tab of the site closes
  name: site_length
  value: site-length
- caption: Keep it, separately for each site
  name: site_keyed
  value: site-keyed
- caption: Keep nothing
  name: blocking
  value: blocking
- caption: Keep it, and share it between sites
  name: permissive
  value: permissive
owners:
- file://net/OWNERS
schema:
  enum:
  - page-length
  - site-length
  - site-keyed
  - blocking
  - permissive
  type: string
supported_on:
- chrome.*:156-
tags: []
type: string-enum
