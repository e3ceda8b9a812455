// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "components/content_settings/core/common/storage_policy_settings.h"

#include "components/content_settings/core/common/content_settings.h"
#include "components/content_settings/core/common/cookie_settings_base.h"
#include "net/base/schemeful_site.h"
#include "net/cookies/site_for_cookies.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/policy.h"
#include "url/gurl.h"
#include "url/origin.h"

namespace content_settings {

bool StoragePolicyBlocksThirdPartyCookies() {
  return net::IsThirdPartyProtectionEnabled(
      net::features::kPageLengthBlockCookies);
}

bool IsFirstPartyUnderStoragePolicy(const GURL& url,
                                    const GURL& top_level_url,
                                    net::CookieSettingOverrides overrides) {
  return StoragePolicyBlocksThirdPartyCookies() &&
         !overrides.Has(
             net::CookieSettingOverride::kForceDisableThirdPartyCookies) &&
         net::SchemefulSite::IsSameSite(url::Origin::Create(url),
                                        url::Origin::Create(top_level_url));
}

bool HasStoragePolicyException(const CookieSettingsBase& settings,
                               const GURL& url,
                               const GURL& top_level_url) {
  if (!net::IsThirdPartyProtectionEnabled(
          net::features::kPageLengthExceptions)) {
    return false;
  }

  // The settings name an exception only if nothing broader allows the cookies.
  const net::CookieSettingOverrides overrides = {
      net::CookieSettingOverride::kForceDisableThirdPartyCookies};
  using Mechanism = CookieSettingsBase::ThirdPartyCookieAllowMechanism;
  const Mechanism mechanism = settings.GetThirdPartyCookieAllowMechanism(
      url, net::SiteForCookies(), top_level_url, overrides);
  if (mechanism != Mechanism::kAllowByExplicitSetting &&
      mechanism != Mechanism::kAllowByEnterprisePolicyCookieAllowedForUrls) {
    return false;
  }

  // A rule that deletes a site's cookies on exit has the same mechanism.
  return settings.GetCookieSetting(url, net::SiteForCookies(), top_level_url,
                                   overrides) == CONTENT_SETTING_ALLOW;
}

}  // namespace content_settings
