// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef COMPONENTS_CONTENT_SETTINGS_CORE_COMMON_STORAGE_POLICY_SETTINGS_H_
#define COMPONENTS_CONTENT_SETTINGS_CORE_COMMON_STORAGE_POLICY_SETTINGS_H_

#include "net/cookies/cookie_setting_override.h"

class GURL;

// Where the cookie settings meet the third-party storage policy, which is
// described in //net/page_length/policy.h.
namespace content_settings {

class CookieSettingsBase;

// Returns true if the policy keeps third parties from their real cookies, so
// that those count as blocked whatever the user's preference says.
bool StoragePolicyBlocksThirdPartyCookies();

// Returns true if `url` keeps its cookies all the same, because it is of the
// same site as the top level. A third party's frame may lie between the two.
bool IsFirstPartyUnderStoragePolicy(const GURL& url,
                                    const GURL& top_level_url,
                                    net::CookieSettingOverrides overrides);

// Returns true if the user or an administrator has explicitly allowed `url` its
// real cookies as a third party on `top_level_url`.
bool HasStoragePolicyException(const CookieSettingsBase& settings,
                               const GURL& url,
                               const GURL& top_level_url);

}  // namespace content_settings

#endif  // COMPONENTS_CONTENT_SETTINGS_CORE_COMMON_STORAGE_POLICY_SETTINGS_H_
