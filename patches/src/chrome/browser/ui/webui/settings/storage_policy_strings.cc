// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "chrome/browser/ui/webui/settings/storage_policy_strings.h"

#include <string_view>

#include "base/notreached.h"
#include "components/content_settings/core/common/storage_policy_settings.h"
#include "content/public/browser/web_ui_data_source.h"
#include "net/page_length/policy.h"

namespace settings {

namespace {

// These texts have no translations. They are not in settings_strings.grdp,
// because a fork such as Brave replaces that file with its own copy.
constexpr char kNoTracking[] =
    "Embedded sites can't use their cookies or site data to follow you from "
    "site to site";
constexpr char kExceptions[] =
    "If a site doesn't work, allow third-party cookies for it from the address "
    "bar or in the list below";
constexpr char kChoice[] =
    "You can choose another policy at chrome://flags/#third-party-storage, "
    "unless your administrator has chosen one";

std::string_view DescribeStoragePolicy() {
  switch (net::GetThirdPartyStoragePolicy()) {
    case net::ThirdPartyStoragePolicy::kPageLength:
      return "Third-party cookies and site data last for one load of one page "
             "(page-length)";
    case net::ThirdPartyStoragePolicy::kSiteLength:
      return "Third-party cookies and site data last until you close a site's "
             "last tab (site-length)";
    case net::ThirdPartyStoragePolicy::kSiteKeyed:
      return "Third-party cookies and site data are kept separately for each "
             "site (site-keyed)";
    case net::ThirdPartyStoragePolicy::kBlocking:
      return "Third parties can keep no cookies or site data (blocking)";
    case net::ThirdPartyStoragePolicy::kPermissive:
      break;
  }
  NOTREACHED();
}

}  // namespace

void AddStoragePolicyStrings(content::WebUIDataSource* html_source) {
  if (!content_settings::StoragePolicyBlocksThirdPartyCookies()) {
    return;
  }
  const std::string_view policy = DescribeStoragePolicy();
  html_source->AddString("thirdPartyCookiesLinkRowSublabelEnabled", policy);
  html_source->AddString("thirdPartyCookiesLinkRowSublabelDisabled", policy);
  html_source->AddString("thirdPartyCookiesPageBlockRadioLabel", policy);
  html_source->AddString("cookiePageSettingsBlockBulletOne", kNoTracking);
  html_source->AddString("cookiePageSettingsBlockBulletTwo", kExceptions);
  html_source->AddString("cookiePageSettingsBlockBulletThree", kChoice);
}

}  // namespace settings
